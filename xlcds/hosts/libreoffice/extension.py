"""Builds xlcds.oxt from the registry."""

import json
import os
import sys
import zipfile
from pathlib import Path

from xlcds.atomic import atomic_path
from xlcds.functions import all_functions
from xlcds.version import __version__

IDENTIFIER = "org.xlcds"

_TABLE = "sequence< sequence< any > >"

_COMPONENTS = """<components xmlns="http://openoffice.org/2010/uno-components">
  <component loader="com.sun.star.loader.Python" uri="./addin.py">
    <implementation name="org.xlcds.Addin">
      <service name="org.xlcds.Addin"/>
      <service name="com.sun.star.sheet.AddIn"/>
    </implementation>
    <implementation name="org.xlcds.Rebind"><service name="org.xlcds.Rebind"/></implementation>
  </component>
</components>
"""

_JOBS = """<oor:component-data xmlns:oor="http://openoffice.org/2001/registry"
    oor:name="Jobs" oor:package="org.openoffice.Office">
  <node oor:name="Jobs">
    <node oor:name="XlcdsRebind" oor:op="replace"><prop oor:name="Service"><value>org.xlcds.Rebind</value></prop></node>
  </node>
  <node oor:name="Events">
    <node oor:name="OnLoadFinished" oor:op="fuse">
      <node oor:name="JobList"><node oor:name="XlcdsRebind" oor:op="replace"/></node>
    </node>
  </node>
</oor:component-data>
"""

_DESCRIPTION = f"""<description xmlns="http://openoffice.org/extensions/description/2006">
  <identifier value="{IDENTIFIER}"/>
  <version value="{__version__}"/>
  <display-name><name lang="en">xlcds</name></display-name>
</description>
"""

# Listing the services in a .components file keeps the installer from importing addin.py before its interface exists.
# LibreOffice reads IDL text where it expects a compiled type library, so building needs no SDK.
_MANIFEST = """<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">
  <manifest:file-entry manifest:full-path="xlcds.idl"
      manifest:media-type="application/vnd.sun.star.uno-typelibrary;type=RDB"/>
  <manifest:file-entry manifest:full-path="xlcds.components"
      manifest:media-type="application/vnd.sun.star.uno-components"/>
  <manifest:file-entry manifest:full-path="Jobs.xcu" manifest:media-type="application/vnd.sun.star.configuration-data"/>
</manifest:manifest>
"""


def build_extension(target: str | os.PathLike[str]) -> Path:
    """Write an extension whose functions call the Python that is running now."""
    office = {f"pythonpath/xlcds_office/{path.name}": path for path in Path(__file__).with_name("office").glob("*.py")}
    parts = {
        "META-INF/manifest.xml": _MANIFEST,
        "description.xml": _DESCRIPTION,
        "Jobs.xcu": _JOBS,
        "xlcds.components": _COMPONENTS,
        "xlcds.idl": _interface(),
        "addin.py": "from xlcds_office.component import g_ImplementationHelper\n",
        "pythonpath/xlcds_office/__init__.py": "",
        "pythonpath/xlcds_office/settings.json": _settings(),
        **{name: path.read_text(encoding="utf-8") for name, path in sorted(office.items())},
    }
    with atomic_path(target) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return Path(target)


def _interface() -> str:
    """The functions in IDL. Calc fills the first parameter with the calling document and hides it from the user."""
    methods = []
    for function in all_functions():
        kinds = ["com::sun::star::beans::XPropertySet"]
        kinds += [_uno_type(parameter.optional, parameter.is_reference) for parameter in function.parameters]
        parameters = ", ".join(f"[in] {kind} a{position}" for position, kind in enumerate(kinds))
        methods.append(f"  {_TABLE} {function.name}({parameters});\n")
    return f"module org {{ module xlcds {{ interface XFunctions {{\n{''.join(methods)}}}; }}; }};\n"


def _uno_type(optional: bool, is_reference: bool) -> str:
    if is_reference:
        return "com::sun::star::table::XCellRange"
    # Calc lets a user leave out only parameters of type any.
    return "any" if optional else _TABLE


def _settings() -> str:
    fields = ("name", "help", "optional", "is_reference", "zero_is_valid")
    functions = {
        function.name: {
            "help": function.help,
            "parameters": [{field: getattr(each, field) for field in fields} for each in function.parameters],
        }
        for function in all_functions()
    }
    # -E and -P keep LibreOffice's Python settings and the document's folder off the worker's path.
    command = [sys.executable, "-E", "-P", "-m", "xlcds.hosts.libreoffice.worker"]
    return json.dumps({"command": command, "functions": functions}, indent=1)
