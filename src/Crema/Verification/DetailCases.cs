using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>A problem whose solution is known, and that needs <see cref="SimulationSettings.Detail"/>.</summary>
/// <param name="Name">What it is called in tables.</param>
/// <param name="Bound">The relative L2 error that it has to stay within.</param>
/// <param name="Resolution">The voxels for each unit of length at which that holds.</param>
/// <param name="Detail">The detail at which it holds.</param>
/// <param name="Error">Runs it at a resolution and a detail, and returns its error.</param>
internal sealed record DetailCase(string Name, double Bound, int Resolution, int Detail, Func<int, int, double> Error);

/// <summary>Exact solutions for patterns that the grid alone would blur, on the unit sphere.</summary>
internal static class DetailCases
{
    // The resolution at which a voxel spans 1.5° of the equator, but for rounding.
    private const int DeformationResolution = 38;

    private const string Pattern = "sin(12*x) * sin(12*y + 5*z)";
    private const double ShearSeconds = 2;

    public static IReadOnlyList<DetailCase> All { get; } =
    [
        new("deformation, 120 steps", 0.02, DeformationResolution, 4,
            (resolution, detail) => Deformation(resolution, detail, 120)),
        new("deformation, 600 steps", 0.02, DeformationResolution, 4,
            (resolution, detail) => Deformation(resolution, detail, 600)),
        new("shear", 0.035, 32, 4, Shear),
        new("shear with an exchange", 0.05, 32, 4, ShearWithExchange),
        new("shear of a density", 0.05, 32, 4, ShearedDensity),
        new("fine stripes, four turns", 0.02, 64, 2, SpinningStripes),
    ];

    /// <summary>
    /// Nair and Lauritzen 2010, "A class of deformational flow test cases for linear transport problems on the sphere", case 4.
    /// It draws two cosine bells into filaments while it turns them once round the axis, and brings them back after 5 s.
    /// </summary>
    public static double Deformation(int resolution, int detail, int steps)
    {
        // Their u = 2 sin²λ' sin 2θ cos(πt/5) + (2π/5) cos θ and v = 2 sin 2λ' cos θ cos(πt/5), with λ' = λ - 2πt/5, come from
        // the stream function 2 y'² cos(πt/5) - (2π/5) z, where y' = cos θ sin λ'.
        const string Turn = "2*pi*t/5", Swirl = $"4 * cos(pi*t/5) * (y*cos({Turn}) - x*sin({Turn}))";
        string[] velocity =
        [
            $"-{Swirl} * z*cos({Turn}) - 2*pi/5 * y", $"-{Swirl} * z*sin({Turn}) + 2*pi/5 * x",
            $"{Swirl} * (x*cos({Turn}) + y*sin({Turn}))",
        ];
        static string Bell(string sign) => $"(1 + cos(pi * min(2 * acos(clamp(-sqrt(3)/2 * x {sign} y/2, -1, 1)), 1))) / 2";
        static double BellAt(Vector3d p, int sign)
        {
            double angle = Math.Acos(Math.Clamp((-Math.Sqrt(3) / 2 * p.X + sign * p.Y / 2) / p.Length, -1, 1));
            return (1 + Math.Cos(Math.PI * Math.Min(2 * angle, 1))) / 2;
        }
        var settings = new SimulationSettings
        {
            VoxelSize = Math.PI / 120 * DeformationResolution / resolution,
            Detail = detail,
            Substeps = steps / 120,
            Flow = new() { Model = FlowModel.Prescribed, Velocity = Parsed(velocity) },
            Fields = [Field($"0.1 + 0.9 * ({Bell("+")} + {Bell("-")})")],
        };
        return new Trial(new SphereSurface(), settings).RunTo(5).FieldError(p => 0.1 + 0.9 * (BellAt(p, 1) + BellAt(p, -1)));
    }

    public static double Shear(int resolution, int detail) =>
        Sheared(resolution, detail, Field(Pattern)).FieldError(ShearedPattern);

    /// <summary>z stays the same along each path, so the field is z + (f₀ - z) exp(-t/2).</summary>
    public static double ShearWithExchange(int resolution, int detail)
    {
        double kept = Math.Exp(-0.5 * ShearSeconds);
        var field = Field(Pattern) with { Exchanges = [new(Parsed("z"), Parsed("0.5")[0])] };
        return Sheared(resolution, detail, field)
            .FieldError(p => p.Z + (ShearedPattern(p) - p.Z) * kept, p => ShearedPattern(p) * kept);
    }

    /// <summary>The flow keeps areas. The error is relative to the pattern, without its base.</summary>
    public static double ShearedDensity(int resolution, int detail) =>
        Sheared(resolution, detail, Field($"2 + {Pattern}") with { Kind = FieldKind.Density })
            .FieldError(p => 2 + ShearedPattern(p), ShearedPattern);

    /// <summary>Stripes of 8 voxels make four turns about a slanted axis in 480 substeps.</summary>
    public static double SpinningStripes(int resolution, int detail)
    {
        double number = 2 * Math.PI * resolution / 8;
        var surface = new SphereSurface(_ => 1, _ => default, new Vector3d(1, 2, 3) * (2 * Math.PI / 2.5 / Math.Sqrt(14)));
        var settings = new SimulationSettings
        {
            VoxelSize = 1.0 / resolution,
            Detail = detail,
            Substeps = 2,
            Fields = [Field(FormattableString.Invariant($"sin({number} * x)"))],
        };
        return new Trial(surface, settings).RunTo(10).FieldError(p => Math.Sin(number * p.X));
    }

    /// <summary>Each circle of latitude turns at 3z radians a second, in 100 steps.</summary>
    private static Trial Sheared(int resolution, int detail, FieldSettings field) => new Trial(new SphereSurface(), new()
    {
        VoxelSize = 1.0 / resolution,
        Detail = detail,
        Fps = 25,
        Substeps = 2,
        Flow = new() { Model = FlowModel.Prescribed, Velocity = Parsed("-3*z*y", "3*z*x", "0") },
        Fields = [field],
    }).RunTo(ShearSeconds);

    private static double ShearedPattern(Vector3d p)
    {
        var (sine, cosine) = Math.SinCos(3 * p.Z * ShearSeconds);
        return Math.Sin(12 * (p.X * cosine + p.Y * sine)) * Math.Sin(12 * (p.Y * cosine - p.X * sine) + 5 * p.Z);
    }
}
