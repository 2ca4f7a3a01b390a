#:property PublishAot=false
#:property RunAnalyzers=false
#:property DisableTransitiveFrameworkReferenceDownloads=true
// Usage: ControlBreak.exe LINE PROGRAM ARGUMENT...
// Runs a Windows program, gives it a Ctrl-Break after the message that starts with LINE, and passes on its messages and status.
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

const nint ControlBreakEvent = 1;

// A console delivers the event by a new thread at CtrlRoutine. Wine 8's passes on only Ctrl-C, so this stands in for it.
// The child gets no process group of its own, in which Wine 8 would ignore every event.
nint routine = NativeLibrary.GetExport(NativeLibrary.Load("kernelbase"), "CtrlRoutine");
using var child = Process.Start(new ProcessStartInfo(args[1], args[2..])
{
    RedirectStandardError = true,
    StandardErrorEncoding = Encoding.UTF8,
})!;
using var messages = Console.OpenStandardError();
while (child.StandardError.ReadLine() is { } line)
{
    messages.Write(Encoding.UTF8.GetBytes(line + "\n"));
    if (line.StartsWith(args[0], StringComparison.Ordinal)
        && CreateRemoteThread(child.Handle, 0, 0, routine, ControlBreakEvent, 0, 0) == 0)
        messages.Write("The event could not be delivered.\n"u8);
}
child.WaitForExit();
return child.ExitCode;

[DllImport("kernel32")]
static extern nint CreateRemoteThread(nint process, nint security, nuint stack, nint start, nint argument, uint flags, nint id);
