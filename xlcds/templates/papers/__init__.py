"""papers.xlsx: each figure that the source papers print, beside a live formula for it."""
