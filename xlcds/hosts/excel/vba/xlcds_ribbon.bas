' What the ribbon's buttons do.
Option Explicit

Public Sub XlcdsNewClicked(ByVal control As Object)
    On Error GoTo failed
    XlcdsRebind Workbooks.Add(XlcdsSetting("templates") & "\" & control.Tag & ".xlsx")
    Exit Sub
failed:
    MsgBox "Could not open the template. Run ""xlcds addin install"" again. " & Err.Description, vbExclamation, "xlcds"
End Sub

Public Sub XlcdsExplainClicked(ByVal control As Object)
    If TypeName(ActiveCell) <> "Range" Then Exit Sub
    ' The reason is known only once the cell has been calculated by this Python.
    On Error Resume Next
    ActiveCell.Calculate
    On Error GoTo 0
    If IsError(ActiveCell.Value2) Then
        MsgBox CStr(XLCDS_WHY(ActiveCell)), vbInformation, "xlcds"
    Else
        MsgBox "The selected cell shows no error.", vbInformation, "xlcds"
    End If
End Sub

Public Sub XlcdsRecalculateClicked(ByVal control As Object)
    Dim refused As Long
    If ActiveWorkbook Is Nothing Then Exit Sub
    refused = XlcdsRebind(ActiveWorkbook)
    If refused > 0 Then
        Application.CalculateFull
        MsgBox refused & " formulas could not be entered again. If they show #NAME?, unprotect their sheet and repeat.", vbExclamation, "xlcds"
    Else
        Application.Calculate
    End If
End Sub

Public Sub XlcdsRestartClicked(ByVal control As Object)
    XlcdsStopPython
    If XlcdsConnect() Then
        XlcdsRecalculateClicked control
    Else
        MsgBox XlcdsFailure(), vbExclamation, "xlcds"
    End If
End Sub
