using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>
/// Exact solutions for fields. On the unit sphere, xyz is a harmonic of degree 3, and xy and xz are of degree 2.
/// </summary>
internal static class FieldCases
{
    private const double Diffusivity = 0.1, Seconds = 0.5;

    public static double Heat(int resolution) =>
        new Trial(new SphereSurface(), Grid(resolution) with { Fields = [Field("x*y*z") with { Diffusion = Diffusivity }] })
            .RunTo(Seconds).FieldError(p => p.X * p.Y * p.Z * Math.Exp(-12 * Diffusivity * Seconds));

    /// <summary>With R = 1 + t/2, the rate of decay 12μ/R² integrates to 12μt/R, and the area thins by R².</summary>
    public static double HeatOnGrowingSphere(int resolution)
    {
        const double Radius = 1 + Seconds / 2;
        var field = Field("x*y*z") with { Kind = FieldKind.Density, Diffusion = Diffusivity };
        return new Trial(new SphereSurface(t => 1 + t / 2, _ => default, default), Grid(resolution) with { Fields = [field] })
            .RunTo(Seconds)
            .FieldError(p => p.X * p.Y * p.Z / Math.Pow(Radius, 5) * Math.Exp(-12 * Diffusivity * Seconds / Radius));
    }

    /// <summary>
    /// A mesh is stretched along x by a(t). The reaction is what the density f = xy·exp(-t) leaves of
    /// Df/Dt + f div u - μΔf, where Δ(xy) = -2 nx ny - κ (y nx + x ny) and the normal lies along (x/a², y, z).
    /// </summary>
    public static double HeatOnEllipsoid(int resolution)
    {
        const string A = "(1 + 0.4*sin(2*t))", Strain = $"(0.8*cos(2*t) / {A})", Length = $"sqrt(x^2/{A}^4 + y^2 + z^2)";
        const string Nx = $"(x / {A}^2 / {Length})", Ny = $"(y / {Length})";
        const string Curvature = $"((1/{A}^2 + 2) / {Length} - (x^2/{A}^6 + y^2 + z^2) / {Length}^3)";
        string reaction = FormattableString.Invariant(
            $"exp(-t) * (x*y*({Strain}*(2 - {Nx}^2) - 1) + {Diffusivity}*(2*{Nx}*{Ny} + {Curvature}*(y*{Nx} + x*{Ny})))");
        var grid = Grid(resolution);
        var surface = MovingMesh.Surface(Icosphere.Of((int)Math.Ceiling(Math.Log2(resolution)) - 1), grid.Fps, Seconds,
            (p, t) => p with { X = p.X * (1 + 0.4 * Math.Sin(2 * t)) });
        var field = Field("x*y") with { Kind = FieldKind.Density, Diffusion = Diffusivity, Reaction = Parsed(reaction) };
        return new Trial(surface, grid with { Fields = [field] }).RunTo(Seconds).FieldError(p => p.X * p.Y * Math.Exp(-Seconds));
    }

    /// <summary>Half a period takes a second. The frequency shows best halfway, where the wave should be flat.</summary>
    public static double Waves(int resolution)
    {
        static double Shape(Vector3d p) => p.X * p.Y * p.Z;
        var trial = new Trial(new SphereSurface(),
            Grid(resolution) with { Fields = [Field("x*y*z") with { WaveSpeed = Math.PI / Math.Sqrt(12) }] });
        return Math.Max(trial.RunTo(0.5).FieldError(_ => 0, Shape), trial.RunTo(1).FieldError(p => -Shape(p)));
    }

    /// <summary>At y = 0, xz has no slope across the edge and xy is zero.</summary>
    public static double HeatOnHemisphere(int resolution, bool isHeld)
    {
        var field = Field(isHeld ? "x*y" : "x*z") with { Diffusion = Diffusivity, Edge = isHeld ? Parsed("0") : null };
        return new Trial(new SphereSurface(), Grid(resolution) with { Region = Formula.Parse("y > 0"), Fields = [field] })
            .RunTo(1).FieldError(p => p.X * (isHeld ? p.Y : p.Z) * Math.Exp(-6 * Diffusivity));
    }

    public static double PulsingRadius(double time) => 1 + 0.3 * Math.Sin(2 * Math.PI * time);

    /// <summary>One swing of the radius by 30%, with nothing rescaled.</summary>
    public static List<(double Time, double Density, double Error)> PulsingSphere(int resolution)
    {
        var field = Field("1") with { Kind = FieldKind.Density, Conserve = false };
        var trial = new Trial(new SphereSurface(PulsingRadius, _ => default, default),
            Grid(resolution) with { Fields = [field] });
        List<(double, double, double)> frames = [(0, 1, 0)];
        while (trial.Simulation.Time < 1 - 1e-9)
        {
            trial.Simulation.AdvanceFrame();
            var now = trial.Simulation.Statistics;
            double exact = Math.Pow(PulsingRadius(trial.Simulation.Time), -2);
            frames.Add((now.Time, now.Fields[0].Total / now.Area, trial.FieldError(_ => exact)));
        }
        return frames;
    }

    /// <summary>A full turn about a slanted axis, which takes 240 substeps at a resolution of 64.</summary>
    public static double StripesAfterATurn(int resolution)
    {
        var surface = new SphereSurface(_ => 1, _ => default, new Vector3d(1, 2, 3) * (2 * Math.PI / 2.5 / Math.Sqrt(14)));
        return new Trial(surface, Grid(resolution) with { Fields = [Field("sin(12*x)")] })
            .RunTo(2.5).FieldError(p => Math.Sin(12 * p.X));
    }

    public static double Exchange(int resolution)
    {
        var field = Field("0") with { Exchanges = [new(Parsed("2 + x"), Formula.Parse("3 + y"))] };
        return new Trial(new SphereSurface(), Grid(resolution) with { Fields = [field] })
            .RunTo(Seconds).FieldError(p => (2 + p.X) * (1 - Math.Exp(-(3 + p.Y) * Seconds)));
    }
}
