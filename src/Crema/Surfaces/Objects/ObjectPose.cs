using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>An object at one instant, in a band's voxels: an exact sphere, or a mesh of flat triangles.</summary>
internal sealed class ObjectPose(ISurface surface, Band band)
{
    /// <summary>The distance in voxels of an object that has no triangles at present. It is finite, for the formulas.</summary>
    public const float Absent = 1e6f;

    private readonly MeshDistance mesh = new();
    private (double Time, double Step, Vector3d Origin)? posed;
    private Vector3 center, velocity, spin;
    private float radius, radialSpeed;

    /// <summary>The voxel from which points are counted. It is near the object, where floats have to be exact.</summary>
    public Int3 Anchor { get; private set; }

    public bool IsSphere { get; private set; }

    public bool HasFillings => !IsSphere && mesh.Mesh.HasFillings;

    /// <summary>The farthest that any point of it has gone in the step, in units.</summary>
    public double Travel { get; private set; }

    public void MoveTo(double time, double step)
    {
        var wanted = surface.IsStill ? (0, 0, band.Origin) : (time, step, band.Origin);
        if (posed == wanted)
            return;
        posed = null;
        var shape = surface.ShapeAt(new(wanted.Item1, wanted.Item2, band.VoxelSize, []));
        IsSphere = shape is SphereShape;
        Travel = MotionOf(shape, step).Fastest * step;
        if (shape is SphereShape sphere)
        {
            center = (Vector3)((sphere.Center - AnchorAt(sphere.Center)) / band.VoxelSize);
            radius = (float)(sphere.Radius / band.VoxelSize);
            velocity = (Vector3)sphere.Velocity;
            spin = (Vector3)(sphere.AngularVelocity * sphere.Radius);
            radialSpeed = (float)sphere.RadialSpeed;
        }
        else
        {
            var triangles = (MeshShape)shape;
            mesh.Mesh.Set(triangles, AnchorAt(Box.Around(triangles.Positions.Span).Center), band.VoxelSize);
            mesh.Update();
        }
        posed = wanted;
    }

    /// <summary>
    /// The largest speed of a shape's points, and the mean of their squares. Each is the greater of the present one and the
    /// step's mean, as a path may curve or end. A sphere's spin does not count, since it stays where it is.
    /// </summary>
    [MethodImpl(Hot)]
    public static (double Fastest, double MeanSquare) MotionOf(SurfaceShape shape, double step)
    {
        if (step == 0)
            return default;
        if (shape is SphereShape sphere)
        {
            double moved = (sphere.Center - sphere.PreviousCenter).Length + Math.Abs(sphere.Radius - sphere.PreviousRadius);
            double speed = Math.Max(moved / step, sphere.Velocity.Length + Math.Abs(sphere.RadialSpeed));
            return (speed, speed * speed);
        }
        var mesh = (MeshShape)shape;
        double largest = 0, sum = 0, perStepSquared = 1 / (step * step);
        for (int i = 0; i < mesh.Positions.Length; i++)
        {
            var moved = mesh.Displacements[i] - (mesh.Jumps.Length > 0 ? mesh.Jumps[i] : default);
            double square = double.MaxNative(moved.LengthSquared() * perStepSquared, mesh.Velocities[i].LengthSquared());
            largest = double.MaxNative(largest, square);
            sum += square;
        }
        return (Math.Sqrt(largest), sum / Math.Max(mesh.Positions.Length, 1));
    }

    /// <summary>Whether no point of a box is within a distance of the object's surface. False if that is not known.</summary>
    public bool IsBeyond(Vector3 low, Vector3 high, float distance) => IsSphere
        ? Vector3.Distance(Vector3.Clamp(center, low, high), center) > radius + distance
        : mesh.IsEmpty || mesh.IsBeyond(low, high, distance);

    /// <summary>Whether a box is more than a distance from the box around the whole object.</summary>
    [MethodImpl(Inline)]
    public bool IsClearOf(Vector3 low, Vector3 high, float distance)
    {
        var (min, max) = IsSphere ? (center - new Vector3(radius), center + new Vector3(radius)) : mesh.Bounds;
        return Vector3.MaxNative(Vector3.MaxNative(min - high, low - max), Vector3.Zero).LengthSquared() > distance * distance;
    }

    public bool Contains<V>(Vector3 point) where V : unmanaged, ILanes<V>
    {
        if (IsSphere)
            return Vector3.Distance(point, center) < radius;
        CacheLine3 points = default;
        points[0] = point;
        return !mesh.IsEmpty && mesh.Inside<V>(ref points, 1) != 0;
    }

    /// <inheritdoc cref="MeshDistance.Find"/>
    [MethodImpl(Hot)]
    public void Find<V>(ref ObjectProbe probe, int lanes, float reach, in Slack slack) where V : unmanaged, ILanes<V>
    {
        if (!IsSphere && !mesh.IsEmpty)
        {
            mesh.Find<V>(ref probe, lanes, reach, slack);
            return;
        }
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var away = probe.Points.Load<V>(lane) - center;
            V length = V.Sqrt(away.Square()), isThere = V.Mask(IsSphere ? -1 : 0);
            var outward = away * (1 / V.Max(length, Tiny)) & isThere;
            probe.Distances.Part<V>(lane) = V.Select(isThere, length - radius, Absent);
            probe.Gradients.Store(lane, outward);
            probe.Velocities.Store(lane, (((Lanes3<V>)spin).Cross(outward) + velocity).Plus(outward, radialSpeed) & isThere);
        }
    }

    /// <summary>Sets the anchor near a place, and returns its own.</summary>
    private Vector3d AnchorAt(Vector3d place)
    {
        // Voxels of a band are within 2²³ of its origin, so their differences from this cannot overflow.
        static int Near(double voxels) => (int)Math.Clamp(voxels, -1e8, 1e8);
        var voxel = (place - band.Origin) / band.VoxelSize;
        Anchor = new(Near(voxel.X), Near(voxel.Y), Near(voxel.Z));
        return band.Origin + new Vector3d(Anchor.X, Anchor.Y, Anchor.Z) * band.VoxelSize;
    }
}
