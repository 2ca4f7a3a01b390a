using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>A ball of radius 0.3, made of 1,280 triangles, whose centre lies on the unit sphere.</summary>
internal static class ObjectCases
{
    public const double Radius = 0.3;

    /// <summary>Where it stands in the stream.</summary>
    public static Vector3d Center { get; } = new(0, 0, 1);

    public static Mesh Ball(Vector3d center, double radius = Radius)
    {
        var unit = Icosphere.Of(3);
        return unit with { Positions = Array.ConvertAll(unit.Positions, point => center + point * radius) };
    }

    /// <summary>A film that turns about y, at a speed of 1 where it meets the ball, with dye everywhere but near it.</summary>
    public static Trial Stream(int resolution, FlowModel model = FlowModel.Fluid) => new(new SphereSurface(), new()
    {
        VoxelSize = 1.0 / resolution,
        Objects = [new("ball", new KeyframedSurface(Ball(Center)))],
        Flow = new() { Model = model, Velocity = Parsed("z", "0", "-x") },
        Fields = [Field("smoothstep(0.35, 0.45, length(x, y, z - 1))")],
    });

    public static double FlowThroughRim(int resolution) => Leaks(Stream(resolution).RunTo(1)).Speed;

    public static double DyeInside(int resolution) => Leaks(Stream(resolution).RunTo(1)).Dye;

    /// <summary>The mean speed toward or from the ball in the first two voxels around it, and the most dye within it.</summary>
    public static (double Speed, double Dye) Leaks(Trial trial)
    {
        var mesh = trial.Simulation.ExtractMesh();
        float[] flow = mesh.Attributes[0].Values, dye = mesh.Attributes[1].Values;
        double h = trial.Simulation.Film.Band.VoxelSize, sum = 0, most = 0;
        int count = 0;
        foreach (var (i, point) in mesh.Positions.Index())
        {
            var away = point - Center;
            // A vertex is interpolated from voxels that are up to one away.
            most = away.Length < Radius - h ? Math.Max(most, dye[i]) : most;
            if (away.Length < Radius || away.Length > Radius + 2 * h)
                continue;
            var outward = away - point * Vector3d.Dot(away, point);
            sum += Math.Abs(Vector3d.Dot(new(flow[3 * i], flow[3 * i + 1], flow[3 * i + 2]), outward)) / outward.Length;
            count++;
        }
        return (sum / count, most);
    }

    /// <summary>The ball goes half way round the equator in a fifth of a second, and wets what it covers.</summary>
    public static double WetTrail(int resolution) => TrailError(Trail(new() { VoxelSize = 1.0 / resolution }, 0.2).RunTo(0.25));

    /// <summary>The ball goes from +x over +z to -x in some seconds, and then stays.</summary>
    public static Trial Trail(SimulationSettings grid, double seconds, ISurface? surface = null)
    {
        var ball = new KeyframedSurface(Ball(new(1, 0, 0)), [new(0), new(seconds) { Rotation = new(0, -180, 0) }]);
        return new(surface ?? new SphereSurface(), grid with
        {
            Objects = [new("ball", ball)],
            Fields = [Field("0") with { Exchanges = [new(Parsed("1"), Formula.Parse("1e6 * (ball.distance < 0)"))] }],
        });
    }

    /// <summary>The most by which any point differs from wet on the trail, or from dry beside it, but for its edge.</summary>
    /// <param name="trial">From <see cref="Trail"/>.</param>
    /// <param name="edge">How far the edge reaches to each side, in voxels.</param>
    public static double TrailError(Trial trial, double edge = 2)
    {
        var mesh = trial.Simulation.ExtractDetailedMesh();
        double error = 0;
        foreach (var (i, p) in mesh.Positions.Index())
        {
            var nearest = p.Z > 0 ? new Vector3d(p.X, 0, p.Z) / double.Hypot(p.X, p.Z) : new(p.X > 0 ? 1 : -1, 0, 0);
            double beside = (p - nearest).Length - Radius;
            if (Math.Abs(beside) > edge * trial.Simulation.Film.Band.VoxelSize)
                error = Math.Max(error, Math.Abs(mesh.Attributes[1].Values[i] - (beside < 0 ? 1 : 0)));
        }
        return error;
    }
}
