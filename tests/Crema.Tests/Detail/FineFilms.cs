using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Solver;
using Crema.Tests.Surfaces;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Detail;

/// <summary>A pattern that a grid of 1/12 cannot carry, and flows whose paths are known.</summary>
internal static class FineFilms
{
    public const string Pattern = "sin(16*x) * sin(16*y + 5*z)";

    /// <summary>Of the film about z, in radians a second.</summary>
    public const double Turn = 1.5;

    /// <summary>The bound of the exact cases with an exchange or a density.</summary>
    public const double Bound = 0.05;

    public static SimulationSettings Fine { get; } = new() { VoxelSize = 1.0 / 12, Detail = 4, Substeps = 2 };

    public static SimulationSettings Turning { get; } =
        Fine with { Flow = new() { Model = FlowModel.Prescribed, Velocity = Parsed("-1.5*y", "1.5*x", "0") } };

    public static double PatternAt(Vector3d p) => Math.Sin(16 * p.X) * Math.Sin(16 * p.Y + 5 * p.Z);

    public static Vector3d Back(this Vector3d p, double seconds) => p.TurnedAboutZ(-Turn * seconds);

    /// <summary>Integrates df/dt = rate(f, place, time) along the path that ends at a point, by the midpoint rule.</summary>
    public static double Along(Vector3d end, double seconds, double start, Func<double, Vector3d, double, double> rate)
    {
        const int Steps = 200;
        double value = start, step = seconds / Steps;
        for (int i = 0; i < Steps; i++)
        {
            double time = (i + 0.5) * step;
            var place = end.Back(seconds - time);
            value += step * rate(value + step / 2 * rate(value, place, time), place, time);
        }
        return value;
    }

    public static List<(Vector3d Point, float Value)> FineValues(this Trial trial, string name = "f", int component = 0)
    {
        var mesh = trial.Simulation.ExtractDetailedMesh();
        var (_, components, values) = mesh.Attributes.Single(attribute => attribute.Name == name);
        Assert.NotEmpty(mesh.Positions);
        return [.. mesh.Positions.Select((point, i) => (point, values[i * components + component]))];
    }

    /// <summary>The integral of f over the detailed mesh.</summary>
    public static double FineTotal(this Trial trial)
    {
        var mesh = trial.Simulation.ExtractDetailedMesh();
        float[] values = mesh.Attributes.Single(attribute => attribute.Name == "f").Values;
        return mesh.Triangles.Chunk(3).Sum(corners => corners.Average(corner => values[corner]) / 2 * Vector3d.Cross(
            mesh.Positions[corners[1]] - mesh.Positions[corners[0]], mesh.Positions[corners[2]] - mesh.Positions[corners[0]])
                .Length);
    }

    /// <summary>The scene that uses every stage, with fields that take each way through the detail.</summary>
    public static (ISurface Surface, SimulationSettings Settings) Everything(int detail = 2)
    {
        var (surface, settings) = Films.Everything(8);
        FieldSettings[] more =
        [
            new("paint") { Initial = Parsed("sin(20*x) > 0", "y", Pattern), Edge = Parsed("0.5") },
            new("fed")
            {
                Initial = Parsed(Pattern),
                Exchanges = [new(Parsed("z"), Parsed("2")[0]) { Only = ExchangeDirection.Source }],
            },
            new("again") { Initial = Parsed("x"), Reset = new(0.1, 0) },
        ];
        return (surface, settings with { Detail = detail, Fields = [.. settings.Fields, .. more] });
    }
}
