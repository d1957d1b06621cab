"""The part of a package without which Excel takes a dynamic array for a fixed one."""

import posixpath

from lxml import etree

from xlcds.hosts.embedded.package import Package, serialised, sibling_tag

_TYPES = "[content_types].xml"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"
_LINK_TYPE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/sheetMetadata"
_METADATA = (
    '<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" pasteAll="1" '
    'pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" clearComments="1" assign="1" '
    'coerce="1" cellMeta="1"/></metadataTypes><futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"><xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext>'
    '</extLst></bk></futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)


def dynamic_array_parts(package: Package) -> dict[str, bytes] | None:
    """The parts to write so that `cm="1"` marks a dynamic array. None if the package's metadata is of another kind."""
    main = package.main_part()
    for part in package.related(main, "sheetMetadata").values():
        return None if package.xml(part).find("{*}cellMetadata/{*}bk") is None else {}
    folder, name = posixpath.split(main)
    part, links_part = posixpath.join(folder, "metadata.xml"), posixpath.join(folder, "_rels", f"{name}.rels")
    types, links = package.xml(_TYPES), package.xml(links_part)
    if not any(entry.get("PartName") == f"/{part}" for entry in types):
        etree.SubElement(types, sibling_tag(types, "Override"), PartName=f"/{part}", ContentType=_CONTENT_TYPE)
    etree.SubElement(links, sibling_tag(links, "Relationship"), Id="rIdMeta", Type=_LINK_TYPE, Target="metadata.xml")
    return {part: serialised(etree.fromstring(_METADATA)), _TYPES: serialised(types), links_part: serialised(links)}
