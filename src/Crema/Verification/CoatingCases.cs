using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using static System.FormattableString;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>What lubrication theory says of a coating. Each case runs for a second.</summary>
internal static class CoatingCases
{
    private const double Gravity = 9.81;

    /// <summary>At the top of the unit sphere, 1/η² = 1/η₀² + 4gt/3ν (Takagi and Huppert 2010).</summary>
    public static double Drainage(int resolution)
    {
        const double Start = 0.01, Viscosity = 1e-3;
        var simulation = new Trial(new SphereSurface(), Scene(resolution, Layer($"{Start}", Viscosity, 0)) with { Substeps = 4 })
            .RunTo(1).Simulation;
        double top = simulation.SampleOnto(new([new(0, 1, 0)], [])).Attributes[1].Values[0];
        return Math.Abs(top * Math.Sqrt(1 / (Start * Start) + 4 * Gravity / (3 * Viscosity)) - 1);
    }

    /// <summary>
    /// A small ripple of degree l decays at γη³ L(L - 2)/3ν, with L = l(l + 1). This is the error of that rate.
    /// </summary>
    public static double Levelling(int resolution)
    {
        const double Mean = 0.05, Viscosity = 2e-3, Tension = 0.4,
            Rate = Tension * Mean * Mean * Mean * 12 * 10 / (3 * Viscosity);
        var settings = Scene(resolution, Layer($"{Mean} * (1 + 0.05*x*y*z)", Viscosity, Tension)) with
        {
            Substeps = 4,
            Flow = new() { Model = FlowModel.Attached },
        };
        var trial = new Trial(new SphereSurface(), settings);
        double Amplitude()
        {
            var mesh = trial.Simulation.ExtractMesh();
            return mesh.Positions.Zip(mesh.Attributes[1].Values, (p, thickness) => p.X * p.Y * p.Z * (thickness - Mean)).Sum();
        }
        double first = Amplitude();
        trial.RunTo(1);
        return Math.Abs(Math.Log(first / Amplitude()) / Rate - 1);
    }

    /// <summary>The share of the volume that is missing, counting what has dripped; 1 if nothing has.</summary>
    public static double Dripping(int resolution)
    {
        var trial = new Trial(new SphereSurface(), Scene(resolution, Layer($"0.05", 2e-3, 0.02) with { Drips = true }));
        double first = trial.Simulation.Statistics.Fields[0].Total;
        var last = trial.RunTo(1).Simulation.Statistics.Fields[0];
        return last.Dripped > 0 ? Math.Abs((last.Total + last.Dripped.Value) / first - 1) : 1;
    }

    /// <summary>The worse of a wall that lies along the grid's axes, and one that is turned about all three.</summary>
    public static double Fingers(int resolution) =>
        Math.Max(Math.Abs(FingerSpacing(resolution, new(1, 0, 0), new(0, -1, 0)) - 1),
            Math.Abs(FingerSpacing(resolution, new Vector3d(2, 1, 2) / 3, new Vector3d(1, 2, -2) / 3) - 1));

    /// <summary>The spacing of the fingers at a front that is fed from above, over 14 (γη/g)^⅓ (Troian et al. 1989).</summary>
    /// <param name="resolution">The voxels in a unit.</param>
    /// <param name="across">The wall's level direction.</param>
    /// <param name="down">The direction of gravity, at right angles to that.</param>
    public static double FingerSpacing(int resolution, Vector3d across, Vector3d down)
    {
        const double Thickness = 0.02, Length = 0.045, Speed = 2.2, Width = 3, Height = 3.3;
        string Along(Vector3d axis) => Invariant($"({axis.X}*x + {axis.Y}*y + {axis.Z}*z)");
        var layer = Layer($"{Thickness} * (1 - smoothstep(0.3, 0.5, {Along(down)} + 0.05*noise(9*{Along(across)}, 0.5, 0.5)))",
            Thickness * Thickness * Gravity / (3 * Speed), Gravity * Length * Length * Length / Thickness) with
        {
            Exchanges = [new(Parsed(Invariant($"{Thickness}")), Parsed($"1000 * ({Along(down)} < 0.2)")[0])],
        };
        var wall = new Mesh([default, down * Height, across * Width + down * Height, across * Width], [0, 1, 2, 0, 2, 3]);
        var settings = Scene(resolution, layer) with { Flow = new() { Model = FlowModel.Attached, Gravity = down * Gravity } };
        var simulation = new Trial(MovingMesh.Surface(wall, 24, 0, (p, _) => p), settings).RunTo(1).Simulation;

        // How far the front has come along each of many lines.
        const int Lines = 200, Steps = 200;
        var points = from line in Enumerable.Range(0, Lines)
                     from step in Enumerable.Range(0, Steps)
                     select across * (Width * (line + 0.5) / Lines) + down * (Height * step / Steps);
        var lines = simulation.SampleOnto(new([.. points], [])).Attributes[1].Values.Chunk(Steps);
        double[] front = [.. lines.Select(line => Array.FindLastIndex(line, one => one > Thickness / 2) * Height / Steps)];

        // A finger is a tip that leads the notches on both sides by the ridge's width.
        var tips = Tips(front, 2 * Length);
        return tips.Count < 3 ? 0 : (tips[^1] - tips[0]) * Width / Lines / (tips.Count - 1) / (14 * Length);
    }

    private static List<int> Tips(double[] front, double prominence)
    {
        var (tips, extreme, isRising) = (new List<int>(), 0, false);
        for (int i = 1; i < front.Length; i++)
        {
            double change = isRising ? front[i] - front[extreme] : front[extreme] - front[i];
            if (change < -prominence && isRising)
                tips.Add(extreme);
            isRising ^= change < -prominence;
            extreme = change > 0 || change < -prominence ? i : extreme;
        }
        return tips;
    }

    private static FieldSettings Layer(FormattableString initial, double viscosity, double tension) =>
        Field(Invariant(initial)) with { Kind = FieldKind.Coating, Viscosity = viscosity, SurfaceTension = tension };

    private static SimulationSettings Scene(int resolution, FieldSettings layer) => new()
    {
        VoxelSize = 1.0 / resolution,
        Fps = 24,
        Flow = new() { Model = FlowModel.Attached, Gravity = new(0, -Gravity, 0) },
        Fields = [layer],
    };
}
