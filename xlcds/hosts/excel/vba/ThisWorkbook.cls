Option Explicit

Private WithEvents excelEvents As Application

Private Sub Workbook_Open()
    Dim book As Workbook
    Set excelEvents = Application
    XlcdsRegisterHelp
    For Each book In Application.Workbooks
        XlcdsRebind book
    Next book
End Sub

Private Sub excelEvents_WorkbookOpen(ByVal Wb As Workbook)
    XlcdsRebind Wb
End Sub
