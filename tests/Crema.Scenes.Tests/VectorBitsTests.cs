namespace Crema.Scenes.Tests;

public class VectorBitsTests
{
    private const string EveryStage = """
        [surface]
        file = "cache/blob_####.obj"
        region = "y > -0.7"
        [grid]
        voxel_size = 0.1
        [flow]
        friction = 2
        stretch = 0.5
        viscosity = 0.01
        vorticity = 0.5
        noise = 0.5
        gravity = [0, -3, 0]
        buoyancy = { field = "heat", reference = 1 }
        force = ["z", "0", "-x * sin(t)"]
        [fields.dye]
        kind = "density"
        initial = "1 + 0.5 * noise(3*x, 3*y, 3*z)"
        exchange = { toward = 2, rate = "3 * (y > 0.5)", spread = 0.5 }
        [fields.heat]
        initial = "1 + 0.3 * x"
        diffusion = 0.5
        reaction = "dye - heat^2 + 0.01 * laplacian(dye)"
        edge = 1
        [fields.height]
        initial = "0.05 * exp(-10 * (y - 1)^2)"
        wave_speed = 1
        [fields.honey]
        kind = "coating"
        initial = "0.3 * (z > 0)"
        viscosity = 0.1
        surface_tension = 0.01
        drip = true
        [fields.spice]
        initial = "x"
        rides = "honey"
        [fields.rest]
        kind = "coordinates"
        period = 0.1
        [output]
        formats = ["ply", "vdb"]
        """;

    private static readonly int[] Widths = [128, 256, 512];

    [Fact]
    public void Every_vector_width_writes_the_same_bytes()
    {
        using var bench = new Workbench(EveryStage, frames: 4);
        foreach (int bits in Widths)
        {
            var start = Workbench.Process("run", bench.Scene, "--out", bench[$"{bits}"]);
            start.Environment["CREMA_VECTOR_BITS"] = $"{bits}";
            // The runtime lists the methods that it compiles, which shows the width that ran.
            start.Environment["DOTNET_JitDisasmSummary"] = "1";
            start.Environment["DOTNET_JitStdOutFile"] = bench[$"{bits}.txt"];
            var result = ExternalProgram.Run(start);
            Assert.True(result.ExitCode == 0, result.Error);
            Assert.Contains($"SampleCubic[Crema.Vectors.Lanes{bits}]", File.ReadAllText(bench[$"{bits}.txt"]));
        }
        string report = File.ReadAllText(bench["128/report.html"]);
        Assert.All(["transport", "reset", "exchange", "equations", "waves", "coupling", "forces", "viscosity", "pressure"],
            stage => Assert.Contains($">{stage}</th>", report));
        var expected = bench.Contents("128");
        Assert.Equal(12, expected.Count(line => line.Contains(".ply ") || line.Contains(".vdb ")));
        Assert.All(Widths[1..], bits => Assert.Equal(expected, bench.Contents($"{bits}")));
    }
}
