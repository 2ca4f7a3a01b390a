using System.Runtime.InteropServices;

namespace Crema.Cli;

/// <summary>Turns the first Ctrl-C, SIGTERM or Ctrl-Break into a request to stop. A second ends the process as usual.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration interrupt, terminate;
    private readonly PosixSignalRegistration? controlBreak;
    private long firstSignal;

    public Interruption()
    {
        interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        // There SIGQUIT stands for CTRL_BREAK_EVENT, the only event that a parent can send to one child alone.
        if (OperatingSystem.IsWindows())
            controlBreak = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, Stop);
    }

    public CancellationToken Token => source.Token;

    /// <summary>
    /// Also asks to stop once standard input ends. A pipe does so however its writer ends, and needs no console on Windows.
    /// </summary>
    public static CancellationToken OrEndOfInput(CancellationToken cancellation)
    {
        // It is never disposed, since the reader cannot be interrupted and lives as long as the process.
        var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        new Thread(WaitForEnd) { IsBackground = true }.Start();
        return either.Token;

        void WaitForEnd()
        {
            try
            {
                using var input = Console.OpenStandardInput();
                input.CopyTo(Stream.Null);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // An input that cannot be read has ended too.
            }
            either.Cancel();
        }
    }

    public void Dispose()
    {
        interrupt.Dispose();
        terminate.Dispose();
        controlBreak?.Dispose();
        source.Dispose();
    }

    private void Stop(PosixSignalContext signal)
    {
        // A launcher that passes on a signal sent to the whole group makes one arrive twice.
        long now = Environment.TickCount64;
        signal.Cancel = Interlocked.CompareExchange(ref firstSignal, now, 0) is var first && (first == 0 || now - first < 200);
        source.Cancel();
    }
}
