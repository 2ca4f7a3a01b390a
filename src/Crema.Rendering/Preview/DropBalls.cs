using Crema.Geometry;
using Crema.Verification;

namespace Crema.Rendering;

/// <summary>Drops as balls, each as finely cut as its size in the picture needs, and a little drawn out along its way.</summary>
internal sealed class DropBalls(PreviewSettings settings)
{
    // A drop that covers its radius in this many seconds has half of the largest stretch.
    private const double StretchTime = 0.02, MostStretch = 0.35;

    private static readonly Lazy<Mesh>[] Balls =
        [.. Enumerable.Range(1, 5).Select(cuts => new Lazy<Mesh>(() => Icosphere.Of(cuts)))];

    private readonly View view = new(settings.Camera, settings.Width, settings.Height);

    private readonly double floor = settings.Bounds is { IsEmpty: false } bounds
        ? Camera.CornersOf(bounds).Min(corner => Vector3d.Dot(corner, settings.Camera.Up))
        : double.NegativeInfinity;

    /// <summary>Leaves out those below the floor.</summary>
    /// <param name="drops">A vertex for each, with its velocity and what the look reads.</param>
    /// <param name="radii">Their radii.</param>
    public Prop Of(Mesh drops, float[] radii)
    {
        List<Vector3d> positions = [];
        List<Vector3> normals = [];
        List<int> triangles = [], owners = [];
        for (int drop = 0; drop < radii.Length; drop++)
        {
            var (center, velocity, radius) = (drops.Positions[drop], (Vector3d)drops.Velocities![drop], radii[drop]);
            if (!(radius > 0) || Vector3d.Dot(center, settings.Camera.Up) < floor)
                continue;
            var ball = BallFor(view.Focal * radius / (center - settings.Camera.Position).Length);
            double travel = velocity.Length * StretchTime;
            var axis = travel > 0 ? velocity / velocity.Length : default;
            // The spheroid has the ball's volume. Its normals take the inverse stretch.
            double along = 1 + MostStretch * travel / (travel + radius), across = 1 / Math.Sqrt(along);
            int first = positions.Count;
            triangles.AddRange(ball.Triangles.Select(vertex => first + vertex));
            foreach (var point in ball.Positions)
            {
                var part = axis * Vector3d.Dot(point, axis);
                positions.Add(center + (part * along + (point - part) * across) * radius);
                normals.Add(Vector3.Normalize((Vector3)(part / along + (point - part) / across)));
                owners.Add(drop);
            }
        }
        return new(new([.. positions], [.. triangles]) { Normals = [.. normals] }, default) { Painted = (drops, [.. owners]) };
    }

    /// <summary>After n cuts a face sags by up to 0.3 · 4⁻ⁿ of the radius. That is kept below a tenth of a pixel.</summary>
    private static Mesh BallFor(double pixels) => Balls[(int)Math.Clamp(Math.Log(3 * pixels, 4), 0, Balls.Length - 1)].Value;
}
