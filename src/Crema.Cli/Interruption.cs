using System.Runtime.InteropServices;

namespace Crema.Cli;

/// <summary>Turns the first Ctrl-C or SIGTERM into a request to stop. A second one ends the process as usual.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration interrupt, terminate;
    private long firstSignal;

    public Interruption()
    {
        interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        interrupt.Dispose();
        terminate.Dispose();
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
