using System.Diagnostics;

namespace Crema.TestSupport;

internal sealed record ProgramResult(int ExitCode, string Output, string Error);

internal static class ExternalProgram
{
    public static ProgramResult Run(string program, params IEnumerable<string> arguments) =>
        Run(new ProcessStartInfo(program, arguments));

    public static ProgramResult Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(TimeSpan.FromMinutes(10)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{start.FileName} hangs.");
        }
        return new(process.ExitCode, output.Result, error.Result);
    }
}
