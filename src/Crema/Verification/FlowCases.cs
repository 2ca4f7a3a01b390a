using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using static System.FormattableString;
using static Crema.Geometry.Vector3d;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>
/// Exact solutions for the flow, on the unit sphere. Where a case is linear, the flow is too slow to carry itself.
/// </summary>
internal static class FlowCases
{
    private const double Seconds = 0.5, Slow = 0.001;

    private static readonly Vector3d Spin = new(0.4, 1.2, -0.3);

    public static double SpinUp(int resolution) =>
        Run(Spinning(), resolution, new() { Velocity = Parsed("0", "0", "0"), Friction = 2 }, Seconds)
            .FlowError(p => Cross(Spin, p) * (1 - Math.Exp(-2 * Seconds)));

    /// <summary>For a rigid spin Ω, stretch turns the velocity around the normal at stretch · Ω·n.</summary>
    public static double Stretch(int resolution) =>
        Run(Spinning(), resolution, new() { Velocity = Parsed("0.001", "0", "0"), Stretch = 1.5, Pressure = PressureModel.None },
            Seconds)
            .FlowError(p =>
            {
                var start = Tangential(new(Slow, 0, 0), p);
                double angle = 1.5 * Dot(Spin, p) * Seconds;
                return start * Math.Cos(angle) + Cross(p, start) * Math.Sin(angle);
            });

    /// <summary>The flow of a stream function of degree l decays at l(l + 1) · viscosity.</summary>
    public static double Viscosity(int resolution) =>
        Run(new SphereSurface(), resolution,
                new() { Velocity = Parsed("-0.001*x*z", "0.001*y*z", "0.001*(x^2 - y^2)"), Viscosity = 0.2 }, Seconds)
            .FlowError(p => Cross(p, new(p.Y, p.X, 0)) * (Slow * Math.Exp(-6 * 0.2 * Seconds)));

    /// <summary>A source σ/ρ = y/10, after its mean is taken away, drives the flow ∇φ with Δφ = y/10.</summary>
    public static double Spreading(int resolution)
    {
        var field = Field("0") with { Exchanges = [new(Parsed("1000 * (1 + y)"), Formula.Constant(0.001)) { Spread = 0.1 }] };
        return new Trial(new SphereSurface(), Grid(resolution) with { Flow = new(), Fields = [field] })
            .RunTo(Seconds).FlowError(p => Tangential(new(0, -0.05, 0), p));
    }

    /// <summary>A rotation and the gradient of xy + z: the pressure has to leave the rotation.</summary>
    public static double Projection(int resolution)
    {
        var flow = new FlowSettings { Velocity = Parsed("z + y", "x", "1 - x") };
        var trial = new Trial(new SphereSurface(), Grid(resolution) with { Flow = flow, Fps = 1e6, Substeps = 1 });
        return trial.RunTo(1e-6).FlowError(p => new(p.Z, 0, -p.X));
    }

    /// <summary>The stream function -z + xy keeps its shape, and turns at 2/3 of the rotation that -z stands for.</summary>
    public static double RossbyWave(int resolution) => RossbyWave(Grid(resolution));

    /// <summary>The same in half as many steps: 48 at a resolution of 64.</summary>
    public static double RossbyWaveInLongSteps(int resolution) => RossbyWave(Grid(resolution) with { Substeps = 1 });

    /// <summary>The same for one second, on a grid and in steps of one's own.</summary>
    public static double RossbyWave(SimulationSettings grid)
    {
        var (sine, cosine) = Math.SinCos(2 * 2.0 / 3);
        var flow = new FlowSettings { Velocity = Parsed("-y - x*z", "x + y*z", "x^2 - y^2") };
        return new Trial(new SphereSurface(), grid with { Flow = flow }).RunTo(1)
            .FlowError(p => Cross(p, new(p.Y * cosine - p.X * sine, p.X * cosine + p.Y * sine, -1)));
    }

    /// <summary>The share of its energy that an inviscid film loses in 5 s, or five times what it gains.</summary>
    public static double EnergyOfEddies(int resolution)
    {
        var trial = new Trial(new SphereSurface(), Grid(resolution) with { Flow = Eddies(seed: 1) });
        var (least, most) = trial.EnergyRange(5);
        return Math.Max(1 - least, 5 * (most - 1));
    }

    /// <summary>The flow n × ∇ψ, with ψ a sum of plane waves of wave numbers 4 to 7. Its speed is about 1.</summary>
    public static FlowSettings Eddies(int seed)
    {
        const int Waves = 12;
        var random = new Random(seed);
        string[] gradient = ["0", "0", "0"];
        for (int wave = 0; wave < Waves; wave++)
        {
            double height = 2 * random.NextDouble() - 1;
            var (sine, cosine) = Math.SinCos(2 * Math.PI * random.NextDouble());
            double[] direction = [cosine * Math.Sqrt(1 - height * height), sine * Math.Sqrt(1 - height * height), height];
            string along = Invariant($"{direction[0]:F4}*x + {direction[1]:F4}*y + {direction[2]:F4}*z");
            double number = 4 + 3.0 * wave / (Waves - 1);
            string slope = Invariant($"cos({number:F4} * ({along}) + {2 * Math.PI * random.NextDouble():F4})");
            // A cosine's mean square is 1/2, and that of n × direction is 2/3.
            for (int axis = 0; axis < 3; axis++)
                gradient[axis] += Invariant($" + {direction[axis] * Math.Sqrt(3.0 / Waves):F4} * {slope}");
        }
        return new()
        {
            Velocity = Parsed(
                $"y * ({gradient[2]}) - z * ({gradient[1]})",
                $"z * ({gradient[0]}) - x * ({gradient[2]})",
                $"x * ({gradient[1]}) - y * ({gradient[0]})"),
        };
    }

    private static SphereSurface Spinning() => new(_ => 1, _ => default, Spin);

    private static Trial Run(ISurface surface, int resolution, FlowSettings flow, double seconds) =>
        new Trial(surface, Grid(resolution) with { Flow = flow }).RunTo(seconds);

    private static Vector3d Tangential(Vector3d vector, Vector3d normal) => vector - normal * Dot(vector, normal);
}
