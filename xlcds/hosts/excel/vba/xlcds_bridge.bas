' Turns a worksheet call into plain values for Python, and Python's answer into cell values.
Option Explicit
Option Private Module

Public Function XlcdsCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant
    XlcdsCall = CVErr(xlErrNA)
    If WizardIsOpen() Then Exit Function
    If XlcdsAsk(RequestFor(functionName, arguments), answer) Then XlcdsCall = WithErrors(answer)
End Function

' Like XlcdsCall, but it answers in words even when Python cannot.
Public Function XlcdsExplain(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant
    XlcdsExplain = CVErr(xlErrNA)
    If WizardIsOpen() Then Exit Function
    If XlcdsAsk(RequestFor(functionName, arguments), answer) Then
        XlcdsExplain = WithErrors(answer)
    Else
        XlcdsExplain = XlcdsFailure()
    End If
End Function

' The wizard calls a function at every keystroke. While it is open, Excel disables its toolbars.
Private Function WizardIsOpen() As Boolean
    Dim toolbarEnabled As Boolean
    toolbarEnabled = True
    On Error Resume Next
    toolbarEnabled = Application.CommandBars("Standard").Controls(1).Enabled
    WizardIsOpen = Not toolbarEnabled
End Function

Private Function RequestFor(ByVal functionName As String, ByRef arguments As Variant) As Variant
    Dim values As Variant, origins As Variant, callingCell As Variant, is1904 As Boolean, i As Long
    values = Array()
    origins = Array()
    If UBound(arguments) >= 0 Then
        ReDim values(0 To UBound(arguments))
        ReDim origins(0 To UBound(arguments))
    End If
    For i = 0 To UBound(arguments)
        If TypeName(arguments(i)) = "Range" Then
            values(i) = ValuesOf(arguments(i))
            origins(i) = PlaceOf(arguments(i), IsError(values(i)))
        ElseIf IsObject(arguments(i)) Then
            values(i) = CVErr(xlErrValue)
        ElseIf Not IsMissing(arguments(i)) Then
            values(i) = arguments(i)
        End If
    Next i
    If TypeName(Application.Caller) = "Range" Then
        callingCell = PlaceOf(Application.Caller, True)
        is1904 = Application.Caller.Worksheet.Parent.Date1904
    ElseIf Not ActiveWorkbook Is Nothing Then
        is1904 = ActiveWorkbook.Date1904
    End If
    RequestFor = Array(functionName, values, origins, callingCell, is1904)
End Function

' Value2, because Value rounds a currency cell to four places.
Private Function ValuesOf(ByVal block As Object) As Variant
    Dim used As Object
    If block.Areas.Count > 1 Then
        ' Value2 would give the first area alone.
        ValuesOf = CVErr(xlErrRef)
    ElseIf block.Rows.Count = block.Worksheet.Rows.Count Then
        Set used = block.Worksheet.UsedRange
        ValuesOf = block.Resize(used.Row + used.Rows.Count - 1).Value2
    Else
        ValuesOf = block.Value2
    End If
End Function

' Where a range starts. Python keeps the reason for each error under its cell and formula.
Private Function PlaceOf(ByVal block As Object, ByVal withFormula As Boolean) As Variant
    Dim formulaText As String
    On Error Resume Next    ' A protected sheet can hide its formulas.
    If withFormula Then formulaText = block.Cells(1, 1).Formula
    On Error GoTo 0
    PlaceOf = Array("[" & block.Worksheet.Parent.Name & "]" & block.Worksheet.Name, block.Row, block.Column, formulaText)
End Function

' Python sends numbers as Double, and an error as the Long that CVErr takes.
Private Function WithErrors(ByRef answer As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(answer) Then
        If VarType(answer) = vbLong Then answer = CVErr(answer)
    ElseIf IsTable(answer) Then
        For i = LBound(answer, 1) To UBound(answer, 1)
            For j = LBound(answer, 2) To UBound(answer, 2)
                If VarType(answer(i, j)) = vbLong Then answer(i, j) = CVErr(answer(i, j))
            Next j
        Next i
    Else
        For i = LBound(answer) To UBound(answer)
            If VarType(answer(i)) = vbLong Then answer(i) = CVErr(answer(i))
        Next i
    End If
    WithErrors = answer
End Function

Private Function IsTable(ByRef answer As Variant) As Boolean
    On Error Resume Next
    IsTable = UBound(answer, 2) >= LBound(answer, 2)
End Function
