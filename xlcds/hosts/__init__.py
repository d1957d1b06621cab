"""The programs that run the worksheet functions: Excel, LibreOffice Calc and the embedded engine."""
