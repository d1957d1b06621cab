' Makes a workbook from elsewhere calculate here. Its xlcds formulas may be bare names that Excel has not bound, links
' to another user's copy of the add-in, or names that LibreOffice saved.
Option Explicit
Option Private Module

Private Const ADDIN_FILE As String = "xlcds.xlam"

Private Type Progress
    started As Boolean
    calculation As Long
    events As Boolean
    refused As Long
End Type

' Returns the number of formulas that Excel would not let it enter again. Other workbooks are left untouched.
Public Function XlcdsRebind(ByVal book As Object) As Long
    Dim state As Progress, wasSaved As Boolean, sheet As Object, definedName As Object
    ' Whatever fails, the user's calculation mode must be put back.
    On Error Resume Next
    wasSaved = book.Saved
    RepairLinks book
    For Each definedName In book.Names
        RebindName definedName, state
    Next definedName
    For Each sheet In book.Worksheets
        RebindSheet sheet, state
    Next sheet
    If state.started Then
        Application.EnableEvents = state.events
        Application.Calculation = state.calculation
    End If
    If book.Saved <> wasSaved Then book.Saved = wasSaved
    XlcdsRebind = state.refused
End Function

' The formula with its xlcds functions under their bare names, or "" if it calls none.
Public Function XlcdsRebound(ByVal formulaText As String) As String
    Dim pieces As Variant, found As Boolean, i As Long
    If InStr(formulaText, "_") = 0 Then Exit Function
    ' Every second piece is the inside of a text, and stays as it is.
    pieces = Split(formulaText, """")
    For i = 0 To UBound(pieces) Step 2
        pieces(i) = WithBareNames(pieces(i), found)
    Next i
    If found Then XlcdsRebound = Join(pieces, """")
End Function

Private Sub RepairLinks(ByVal book As Object)
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If EndsWith("\" & Replace(link, "/", "\"), "\" & ADDIN_FILE) And LCase$(link) <> LCase$(ThisWorkbook.FullName) Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Sub

Private Sub RebindName(ByVal definedName As Object, ByRef state As Progress)
    Dim rebound As String
    rebound = XlcdsRebound(definedName.RefersTo)
    If Len(rebound) = 0 Then Exit Sub
    Pause state
    definedName.RefersTo = rebound
End Sub

Private Sub RebindSheet(ByVal sheet As Object, ByRef state As Progress)
    Dim block As Object, texts As Variant, i As Long, j As Long
    For Each block In FormulaBlocks(sheet)
        texts = block.Formula
        If IsArray(texts) Then
            For i = 1 To UBound(texts, 1)
                For j = 1 To UBound(texts, 2)
                    If Len(XlcdsRebound(CStr(texts(i, j)))) > 0 Then RebindCell block.Cells(i, j), state
                Next j
            Next i
        ElseIf Len(XlcdsRebound(CStr(texts))) > 0 Then
            RebindCell block, state
        End If
    Next block
End Sub

' SpecialCells raises an error where there is no formula, and can on a protected sheet.
Private Function FormulaBlocks(ByVal sheet As Object) As Object
    On Error Resume Next
    Set FormulaBlocks = New Collection
    If sheet.ProtectContents Then
        Set FormulaBlocks = sheet.UsedRange.Areas
    Else
        Set FormulaBlocks = sheet.UsedRange.SpecialCells(xlCellTypeFormulas).Areas
    End If
End Function

Private Sub RebindCell(ByVal cell As Object, ByRef state As Progress)
    On Error GoTo refused
    If Not cell.HasFormula Then Exit Sub
    If cell.Worksheet.ProtectContents And cell.Locked Then GoTo refused
    Pause state
    If Not cell.HasArray Then
        If HasDynamicArrays(cell) Then
            cell.Formula2 = XlcdsRebound(cell.Formula2)
        Else
            cell.Formula = XlcdsRebound(cell.Formula)
        End If
    ElseIf cell.Address = cell.CurrentArray.Cells(1, 1).Address Then
        cell.CurrentArray.FormulaArray = XlcdsRebound(cell.FormulaArray)
    End If
    Exit Sub
refused:
    state.refused = state.refused + 1
End Sub

Private Function HasDynamicArrays(ByVal cell As Object) As Boolean
    On Error Resume Next
    HasDynamicArrays = Len(cell.Formula2) > 0
End Function

' Each formula would otherwise recalculate its dependents, and run the workbook's change handlers.
Private Sub Pause(ByRef state As Progress)
    If state.started Then Exit Sub
    state.calculation = Application.Calculation
    state.events = Application.EnableEvents
    state.started = True
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
End Sub

Private Function WithBareNames(ByVal code As String, ByRef found As Boolean) As String
    Dim parts As Variant, done As String, word As String, bare As String, head As String, i As Long
    If Len(code) = 0 Then Exit Function
    parts = Split(code, "(")
    For i = 0 To UBound(parts) - 1
        done = done & parts(i)
        word = LastWord(parts(i))
        bare = Replace(Replace(UCase$(word), "ORG.XLCDS.ADDIN.", ""), "_XLUDF.", "")
        If XlcdsIsFunction(bare) Then
            head = WithoutAddinLink(Left$(done, Len(done) - Len(word)))
            ' Any other link names another workbook's function of the same name.
            If Not EndsWith(head, "!") Then
                done = head & bare
                found = True
            End If
        End If
        done = done & "("
    Next i
    WithBareNames = done & parts(UBound(parts))
End Function

Private Function LastWord(ByVal code As String) As String
    Dim i As Long
    For i = Len(code) To 1 Step -1
        If Not Mid$(code, i, 1) Like "[A-Za-z0-9_.]" Then Exit For
    Next i
    LastWord = Mid$(code, i + 1)
End Function

Private Function WithoutAddinLink(ByVal code As String) As String
    Dim body As String, opening As Long
    WithoutAddinLink = code
    If EndsWith(code, "'!") Then
        ' An apostrophe inside a quoted path is doubled.
        body = Replace(Left$(code, Len(code) - 2), "''", "__")
        opening = InStrRev(body, "'")
        If EndsWith("\" & Replace(Mid$(body, opening + 1), "/", "\"), "\" & ADDIN_FILE) Then WithoutAddinLink = Left$(code, opening - 1)
    ElseIf EndsWith(code, "!") Then
        body = Left$(code, Len(code) - 1)
        If LCase$(LastWord(body)) = ADDIN_FILE Then WithoutAddinLink = Left$(body, Len(body) - Len(ADDIN_FILE))
    End If
End Function

Private Function EndsWith(ByVal whole As String, ByVal ending As String) As Boolean
    EndsWith = LCase$(Right$(whole, Len(ending))) = ending
End Function
