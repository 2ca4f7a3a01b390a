using System.Runtime.CompilerServices;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;

namespace Crema.Scenes.Inputs;

/// <summary>The space that a whole animation takes, from a sample of its frames.</summary>
/// <param name="Bounds">The box around it.</param>
/// <param name="Points">The outermost points of its simulated region in many directions, without spray, for the camera.</param>
internal sealed record Outline(Box Bounds, Vector3d[] Points)
{
    private const int MostFrames = 64, MostVolumes = 12, MostPoints = 4000;

    public static Outline Of(Shot shot, Formula? region, CancellationToken cancellation = default)
    {
        int count = Math.Min(shot.WholeFrames.Count, shot.Surface is VolumeSurface ? MostVolumes : MostFrames);
        var samples = new Outline[shot.Surface.IsStill && region is null ? 1 : count];
        bool isLiquidMesh = shot.Surface is VolumeSurface || (shot.IsMesh && shot.Caches.Any(cache => IsRemeshed(shot, cache)));
        Workers.For(samples.Length, 0, (index, _) =>
        {
            cancellation.ThrowIfCancellationRequested();
            samples[index] = At(shot, region, isLiquidMesh,
                shot.WholeFrames.First + (int)((long)index * (shot.WholeFrames.Count - 1) / Math.Max(count - 1, 1)));
        });

        var box = Box.Empty;
        List<Vector3d> points = [];
        foreach (var sample in samples)
        {
            box = box.Union(sample.Bounds);
            points.AddRange(sample.Points);
        }
        return new(box, Outermost([.. points], shot.Surface is ParticleSurface particles ? particles.Radius : 0));
    }

    /// <summary>The small parts of a mesh that keeps its triangles are not spray.</summary>
    private static bool IsRemeshed(Shot shot, Cache cache) => !cache.Whole.IsStill && Enumerable.Range(0, 3)
        .Select(half => cache.TryRead(shot.WholeFrames.First + half * (shot.WholeFrames.Count - 1) / 2))
        .OfType<Mesh>().DistinctBy(mesh => mesh.TriangleCount).Count() > 1;

    private static Outline At(Shot shot, Formula? region, bool isLiquidMesh, int frame)
    {
        var box = Box.Empty;
        List<Vector3d> body = [];
        List<Vector3d> spray = [];
        var parts = PartsAt(shot, frame);
        double radius = shot.Surface is ParticleSurface particles ? particles.Radius : 0;
        var holdsPlace = radius > 0 ? Spray.BodyOf(parts.ConvertAll(part => part.Positions), radius) : null;
        foreach (var part in parts)
        {
            var all = part.Positions;
            var holdsVertex = isLiquidMesh ? Spray.BodyOf(part) : null;
            var own = Box.Around(all);
            box = box.Union(own);
            int stride = 1 + all.Length / MostPoints;
            for (int i = 0; i < all.Length; i++)
            {
                var (low, high) = (all[i] - own.Min, own.Max - all[i]);
                // All of a flat floor touches the box, so only so many of those points are taken.
                if (i % stride == 0 || (low.X * low.Y * low.Z * high.X * high.Y * high.Z == 0 && body.Count < 4 * MostPoints))
                    ((holdsPlace?.Invoke(all[i]) ?? holdsVertex?.Invoke(i) ?? true) ? body : spray).Add(all[i]);
            }
        }
        if (radius > 0 && !box.IsEmpty)
            box = new(box.Min - new Vector3d(radius, radius, radius), box.Max + new Vector3d(radius, radius, radius));
        return new(box, Outermost(Simulated(body) is { Length: > 0 } points ? points : Simulated(spray), 0));

        Vector3d[] Simulated(List<Vector3d> points) => region is null ? [.. points] : Within(region, points, shot.TimeOf(frame));
    }

    /// <summary>A mesh for each cache. Those of particles and of a sphere have no triangles.</summary>
    private static List<Mesh> PartsAt(Shot shot, int frame)
    {
        if (shot.Surface is KeyframedSurface)
            return [shot.MeshAt(frame)];
        if (shot.Caches.Count == 0)
            return [new(OnSphere(shot.Surface.BoundsAt(shot.TimeOf(Math.Max(frame, shot.Frames.First)))), [])];
        return
        [
            .. shot.Caches.Select((cache, phase) => cache.TryRead(frame) switch
            {
                Mesh mesh => mesh,
                ParticleSet particles when shot.Surface is ParticleSurface liquid =>
                    new Mesh(WithoutStrays(liquid.InUse(phase, particles.Positions)), []),
                Volume volume when VolumeMesher.MeshOf(volume, new()) is var net => new Mesh(net.Positions, net.Triangles),
                _ => new Mesh([], []),
            }),
        ];
    }

    /// <summary>Leaves out particles that have leaked far away: beyond the middle 99% by twice its longest side.</summary>
    private static Vector3d[] WithoutStrays(Vector3d[] points)
    {
        var values = new double[Math.Min(points.Length, MostPoints)];
        if (values.Length < 200)
            return points;
        Span<double> low = stackalloc double[3], high = stackalloc double[3];
        for (int axis = 0; axis < 3; axis++)
        {
            for (int i = 0; i < values.Length; i++)
                values[i] = points[(int)((long)i * points.Length / values.Length)][axis];
            Array.Sort(values);
            (low[axis], high[axis]) = (values[values.Length / 200], values[^(values.Length / 200 + 1)]);
        }
        var bulk = new Box(new(low[0], low[1], low[2]), new(high[0], high[1], high[2]));
        var margin = new Vector3d(2, 2, 2) * bulk.LongestSide;
        var near = new Box(bulk.Min - margin, bulk.Max + margin);
        return near.Union(Box.Around(points)) == near ? points : Array.FindAll(points, p => near.Union(new(p, p)) == near);
    }

    /// <summary>The poles, and a golden spiral, whose points come close to any border of a region.</summary>
    private static Vector3d[] OnSphere(Box box)
    {
        const int Count = 2000;
        var directions = Directions(1);
        for (int i = 0; i < Count; i++)
        {
            double y = 1 - (2.0 * i + 1) / Count, ring = Math.Sqrt(1 - y * y);
            var (sine, cosine) = Math.SinCos(i * Math.PI * (3 - Math.Sqrt(5)));
            directions.Add(new(ring * cosine, y, ring * sine));
        }
        return [.. directions.Select(direction => box.Center + direction * (box.Size.X / 2))];
    }

    /// <summary>The points at which a condition holds; all of them if it needs more than a place and a time.</summary>
    private static Vector3d[] Within(Formula region, List<Vector3d> points, double time)
    {
        if (region.Variables.Any(name => name is not ("x" or "y" or "z" or "t")))
            return [.. points];
        var holds = new double[points.Count];
        region.Evaluate(
            [.. region.Variables.SelectMany(name => points.Select(point => name == "t" ? time : point[name[0] - 'x']))], holds);
        return [.. points.Where((_, index) => holds[index] != 0)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector3d[] Outermost(Vector3d[] points, double margin)
    {
        List<Vector3d> outermost = [];
        foreach (var direction in points.Length == 0 ? [] : Directions(2))
        {
            var (best, reach) = (points[0], double.NegativeInfinity);
            foreach (var point in points)
            {
                if (Vector3d.Dot(point, direction) is var distance && distance > reach)
                    (best, reach) = (point, distance);
            }
            outermost.Add(best + direction * margin);
        }
        return [.. outermost];
    }

    /// <summary>Unit vectors toward the lattice points on the faces of a cube.</summary>
    private static List<Vector3d> Directions(int half)
    {
        List<Vector3d> directions = [];
        int side = 2 * half + 1;
        for (int i = 0; i < side * side * side; i++)
        {
            var point = new Vector3d(i % side - half, i / side % side - half, i / side / side - half);
            if (Math.Max(Math.Abs(point.X), Math.Max(Math.Abs(point.Y), Math.Abs(point.Z))) == half)
                directions.Add(point / point.Length);
        }
        return directions;
    }
}
