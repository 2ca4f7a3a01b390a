using Crema.Geometry;

namespace Crema.Formats.Sequences;

/// <summary>Applies the scale, the change of axes and the velocity scale that the user asked for.</summary>
internal sealed class FrameConversion(ReadOptions options)
{
    private readonly AffineTransform turn = options.Axes switch
    {
        AxisConversion.ZUpToYUp => new(new(1, 0, 0), new(0, 0, -1), new(0, 1, 0), default),
        AxisConversion.YUpToZUp => new(new(1, 0, 0), new(0, 0, 1), new(0, -1, 0), default),
        _ => AffineTransform.Identity,
    };

    private double VelocityFactor => options.Scale * options.VelocityScale;

    public static GeometryFrame Apply(GeometryFrame frame, ReadOptions options) =>
        options is { Scale: 1, VelocityScale: 1, Axes: AxisConversion.None }
            ? frame
            : new FrameConversion(options).Convert(frame);

    private GeometryFrame Convert(GeometryFrame frame) => frame switch
    {
        Mesh mesh => mesh with
        {
            Positions = Convert(mesh.Positions),
            Velocities = Convert(mesh.Velocities, VelocityFactor),
            Normals = Convert(mesh.Normals, 1),
        },
        ParticleSet particles => particles with
        {
            Positions = Convert(particles.Positions),
            Velocities = Convert(particles.Velocities, VelocityFactor),
        },
        _ => Convert((Volume)frame),
    };

    private Vector3d[] Convert(Vector3d[] positions) => Array.ConvertAll(positions, p => turn.ApplyToVector(p) * options.Scale);

    private Vector3[]? Convert(Vector3[]? vectors, double factor) =>
        vectors is null ? null : Array.ConvertAll(vectors, v => (Vector3)(turn.ApplyToVector(v) * factor));

    private Volume Convert(Volume volume)
    {
        // A level set holds distances, which grow with the scale; a fog volume holds none.
        var factor = volume.IsFog ? 1 : (float)options.Scale;
        return volume with
        {
            Surface = Place(GridValues.Map(volume.Surface, values => Array.ConvertAll(values, value => value * factor))),
            IsoValue = volume.IsoValue * factor,
            Velocity = volume.Velocity is { } velocity ? Place(GridValues.MapVectors(velocity, Turn(VelocityFactor))) : null,
            VelocityComponents = volume.VelocityComponents.Count == 0 ? [] : Convert(volume.VelocityComponents),
            Attributes = [.. volume.Attributes.Select(Place)],
        };
    }

    /// <summary>A change of axes only exchanges the components of a vector and their signs.</summary>
    private SparseGrid[] Convert(IReadOnlyList<SparseGrid> components)
    {
        var converted = new SparseGrid[3];
        foreach (var (image, grid) in new[] { turn.XAxis, turn.YAxis, turn.ZAxis }.Zip(components))
        {
            int axis = image.X != 0 ? 0 : image.Y != 0 ? 1 : 2;
            var factor = (float)(image[axis] * VelocityFactor);
            converted[axis] = Place(GridValues.Map(grid, values => Array.ConvertAll(values, value => value * factor)));
        }
        return converted;
    }

    private SparseGrid Place(SparseGrid grid) =>
        grid with { IndexToWorld = grid.IndexToWorld.Then(Turn(options.Scale)) };

    private AffineTransform Turn(double factor) => turn.Then(AffineTransform.Scaling(factor));
}
