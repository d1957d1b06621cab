' Starts Python and talks to it. The interpreter is the one that "xlcds addin install" recorded in this user's
' registry: nothing in or beside a workbook has a say in it.
Option Explicit
Option Private Module

#If Win64 Then
Private Const DLL_NAME As String = "xlwings64-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-@XLWINGS@.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal action As Long) As Long
#Else
Private Const DLL_NAME As String = "xlwings32-@XLWINGS@.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-@XLWINGS@.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal action As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryA Lib "kernel32" (ByVal fileName As String) As LongPtr

Private Const START_SERVER As Long = 1
Private Const STOP_SERVER As Long = -1
Private Const PAUSE_SECONDS As Long = 30

Private server As Object
Private startedCommand As String
Private pausedUntil As Date
Private lastFailure As String

' False if Python gave no answer; XlcdsFailure then says why. A Python that has died is started once more.
Public Function XlcdsAsk(ByRef request As Variant, ByRef answer As Variant) As Boolean
    Dim attempt As Long
    For attempt = 1 To 2
        If Not XlcdsConnect() Then Exit Function
        If Answers("price", request, answer) Then
            XlcdsAsk = True
            Exit Function
        End If
        XlcdsStopPython
    Next attempt
End Function

Public Function XlcdsFailure() As String
    XlcdsFailure = "xlcds: Python is not answering. Run ""xlcds addin doctor"" in a terminal. " & lastFailure
End Function

Public Function XlcdsConnect() As Boolean
    Dim greeting As Variant
    If Not server Is Nothing Then
        XlcdsConnect = True
    ElseIf Now >= pausedUntil Then
        If Starts() Then XlcdsConnect = Answers("greet", 0, greeting)
        If Not XlcdsConnect Then
            XlcdsStopPython
            ' Otherwise every formula in the workbook would wait for its own failed start.
            pausedUntil = DateAdd("s", PAUSE_SECONDS, Now)
        End If
    End If
End Function

Public Sub XlcdsStopPython()
    Dim unused As Variant
    On Error Resume Next
    Set server = Nothing
    If Len(startedCommand) > 0 Then XLPyDLLActivateAuto unused, startedCommand, STOP_SERVER
    startedCommand = ""
    pausedUntil = 0
End Sub

Public Function XlcdsSetting(ByVal key As String) As String
    XlcdsSetting = GetSetting("xlcds", "addin", key, "")
    If Len(XlcdsSetting) = 0 Then Err.Raise 1000, , "xlcds is not installed for this user: run ""xlcds addin install""."
End Function

Private Function Starts() As Boolean
    Dim dllPath As String, result As Variant
    On Error GoTo failed
    ' Once loaded by its full path, this is the DLL that the Declare finds, and not one beside a workbook.
    dllPath = XlcdsSetting("dll_folder") & "\" & DLL_NAME
    If LoadLibraryA(dllPath) = 0 Then Err.Raise 1000, , "Could not load " & dllPath & "."
    startedCommand = """" & XlcdsSetting("python") & """ " & @SERVER_ARGUMENTS@
    If XLPyDLLActivateAuto(result, startedCommand, START_SERVER) <> 0 Then Err.Raise 1000, , CStr(result)
    Set server = result
    Starts = True
    Exit Function
failed:
    lastFailure = Err.Description
End Function

Private Function Answers(ByVal entry As String, ByRef request As Variant, ByRef answer As Variant) As Boolean
    On Error GoTo failed
    answer = server.CallUDF("xlcds.hosts.excel.gateway", CStr(entry), Array(request))
    Answers = True
    Exit Function
failed:
    lastFailure = Err.Description
End Function
