using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Verification;

namespace Crema.Tests.Sheets;

/// <summary>Strips that touch themselves without stretching, so that the length along each is an exact coordinate.</summary>
internal static class Cloths
{
    /// <summary>All lengths are in voxels.</summary>
    public const double Length = 64, Width = 14;

    public static SimulationSettings Scene(params FieldSettings[] fields) => new() { VoxelSize = 1, Fps = 8, Fields = fields };

    /// <summary>A strip with the attribute s, its length from one end.</summary>
    public static Mesh Strip(string kind) => kind switch
    {
        "flat" => Along(s => (s, 0)),
        "fold" => Along(s => Hairpin(s - Length / 2, 1.5)),
        "pleat" => Along(s => s < 32 ? Hairpin(s - 22, 1.25) : Mirrored(Hairpin(s - 42, 1.25), -20 + 1.25 * Math.PI, 2.5)),
        _ => Along(Spiral),
    };

    /// <summary>Off the grid's planes, and moving across them.</summary>
    public static Vector3d Tumbled(Vector3d point, double time)
    {
        var turned = point.TurnedAboutZ(0.4 + 0.3 * time);
        return new Vector3d(turned.Z, turned.X, turned.Y).TurnedAboutZ(0.3 - 0.2 * time) + new Vector3d(2, 1, 0.5) * time;
    }

    public static MeshSurface Tumbling(this Mesh mesh, double seconds = 1) => MovingMesh.Surface(mesh, 8, seconds, Tumbled);

    public static Mesh With(this Mesh mesh, string name, Func<int, double> valueOf) => mesh with
    {
        Attributes = [.. mesh.Attributes, new(name, 1, [.. mesh.Positions.Select((_, vertex) => (float)valueOf(vertex))])],
    };

    public static Mesh Ball(double radius, Vector3d centre = default) => Icosphere.Of(2).Moved(point => point * radius + centre);

    /// <summary>A square with a front, a back and a rim. At no thickness, it has each face twice.</summary>
    public static Mesh Slab(double thickness) =>
        Specimens.Cube.Moved(point => new(24 * point.X, thickness * point.Y, 24 * point.Z));

    public static float[] Of(this Mesh mesh, string name) => mesh.Attributes.Single(attribute => attribute.Name == name).Values;

    /// <summary>A field at the vertices of the input.</summary>
    public static float[] On(this Trial trial, MeshSurface surface, string field = "f") =>
        trial.Simulation.SampleOnto(surface.MeshAt(trial.Simulation.Time)).Of(field);

    public static double Percentile95(this IEnumerable<double> errors)
    {
        double[] sorted = [.. errors.Select(Math.Abs).Order()];
        return sorted[(int)(0.95 * sorted.Length)];
    }

    private static Mesh Along(Func<double, (double X, double Y)> profile)
    {
        const int Columns = 80;
        return Specimens.Sheet(Columns, 6, (u, v) => new(profile(u * Length).X, profile(u * Length).Y, v * Width))
            .With("s", vertex => vertex % (Columns + 1) * Length / Columns);
    }

    private static (double X, double Y) Hairpin(double s, double radius)
    {
        double angle = Math.Clamp(s / radius, -Math.PI / 2, Math.PI / 2);
        return (radius * Math.Cos(angle) - Math.Abs(s - angle * radius), radius * Math.Sin(angle));
    }

    private static (double X, double Y) Mirrored((double X, double Y) point, double x, double y) => (x - point.X, y + point.Y);

    /// <summary>Nearly two turns, a voxel apart.</summary>
    private static (double X, double Y) Spiral(double s)
    {
        const double Pitch = 1 / Math.Tau, First = 5;
        double radius = Math.Sqrt(First * First + 2 * Pitch * s), angle = (radius - First) / Pitch;
        return (radius * Math.Cos(angle), radius * Math.Sin(angle));
    }
}
