using Crema.Geometry;
using Crema.Surfaces;
using Crema.Surfaces.Matching;

namespace Crema.Scenes.Inputs;

/// <summary>
/// What a shot's files are like. Each trait is looked for when it is first asked for, and only until it is found. A long shot is
/// judged by a sample of its frames.
/// </summary>
internal sealed class ShotTraits(Shot shot)
{
    private const int MostFrames = 64, MostVolumes = 12;

    private bool? changesTriangles, keepsTriangles, hasVelocities, mayBeOpen;

    /// <summary>Whether a mesh has other triangles in some frame.</summary>
    public bool ChangesTriangles => changesTriangles ??= shot.Caches.Any(cache =>
        cache.TryRead(shot.Frames.First) is Mesh first && !cache.Whole.IsStill
        && Sample().Any(frame => cache.TryRead(frame) is Mesh mesh && !HaveSameTriangles(first, mesh)));

    /// <summary>Whether a mesh keeps its triangles, or a piece its vertices, from some frame to the next.</summary>
    public bool KeepsTriangles => keepsTriangles ??= Sample().Any(frame => shot.Caches.All(cache =>
        cache.TryRead(frame) is Mesh before && cache.TryRead(frame + 1) is Mesh after && HaveSameTriangles(before, after)))
        || Sample().Where((_, index) => index % 8 == 0).Any(frame => shot.Caches.Any(cache => HasTrackedPiece(cache, frame)));

    /// <summary>False if the files are known to have no velocities. A scale of 0 hides them.</summary>
    public bool MayHaveVelocities => shot.VelocityScale == 0 || HasVelocities;

    // Zeros do not count, since some exporters write them for velocities that they do not have.
    private bool HasVelocities => hasVelocities ??= Sample().Any(frame => shot.Caches.Any(cache => cache.TryRead(frame) switch
    {
        Mesh mesh => mesh.Velocities.AsSpan().ContainsAnyExcept(Vector3.Zero),
        ParticleSet particles => particles.Velocities.AsSpan().ContainsAnyExcept(Vector3.Zero),
        Volume volume => volume.VelocityGrids.Any(grid => grid.Leaves.Select(leaf => leaf.Values).Append(grid.Background)
            .Concat(grid.Tiles.Select(tile => tile.Value)).Any(values => values.AsSpan().ContainsAnyExcept(0))),
        _ => false,
    }));

    /// <summary>False if the surface is known to have no edges. That of particles or a volume has none.</summary>
    public bool MayBeOpen => mayBeOpen ??= shot.IsMesh
        && (shot.Caches.Any(HasOpenFrame) || (shot.WholeFrames.Count >= MostFrames && ChangesTriangles));

    private static bool HaveSameTriangles(Mesh a, Mesh b) =>
        a.Positions.Length == b.Positions.Length && a.Triangles.AsSpan().SequenceEqual(b.Triangles);

    private bool HasTrackedPiece(Cache cache, int frame) =>
        cache.TryRead(frame) is Mesh before && cache.TryRead(frame + 1) is Mesh after
        && new LinkedFrames(new FrameSource(2, index => index == 0 ? before : after), shot.Fps, new())[1].HasAny;

    private bool HasOpenFrame(Cache cache)
    {
        MeshTopology? closed = null;
        foreach (int frame in Sample().Take(cache.Whole.IsStill ? 1 : MostFrames))
        {
            if (cache.TryRead(frame) is not Mesh mesh || closed?.Fits(mesh) == true)
                continue;
            closed = new(mesh, creaseDegrees: 180, minPieceSize: 0);
            if (closed.BoundaryCorners.Length > 0)
                return true;
        }
        return false;
    }

    // The motion at the last frame depends on the one after it.
    private IEnumerable<int> Sample()
    {
        int span = shot.WholeFrames.Count;
        int steps = Math.Min(span, (shot.Surface is VolumeSurface ? MostVolumes : MostFrames) - 1);
        return Enumerable.Range(0, steps + 1).Select(step => shot.WholeFrames.First + (int)((long)step * span / steps));
    }
}
