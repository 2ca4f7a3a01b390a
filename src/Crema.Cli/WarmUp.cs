using Crema.Settings;
using Crema.Verification;

namespace Crema.Cli;

/// <summary>
/// Compiling the kernels takes about as long as reading a scene and opening its input. A tiny simulation on a second core
/// has that done by the time that the real one starts.
/// </summary>
internal static class WarmUp
{
    public static void Start()
    {
        if (Environment.ProcessorCount > 1)
            new Thread(Simulate) { IsBackground = true, Name = "Crema warm-up" }.Start();
    }

    private static void Simulate()
    {
        var surface = MovingMesh.Surface(Icosphere.Of(1), 1, 1, (point, time) => point * (1 + time / 10));
        try
        {
            new Trial(surface, new()
            {
                VoxelSize = 0.3,
                Substeps = 1,
                Threads = 1,
                Flow = new() { Friction = 1, Stretch = 1, Vorticity = 1, Noise = 1 },
                Fields = [Trial.Field("sin(x)") with { Kind = FieldKind.Density }],
            }).RunTo(0.01);
        }
        catch (OutOfMemoryException)
        {
            // The real run meets the same shortage, and reports it.
        }
    }
}
