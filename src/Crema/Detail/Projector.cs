using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>Sixteen points on the surface, in the grid's voxels, and how they were found from points near it.</summary>
internal struct SurfacePoints
{
    public SamplePoints Places;
    public CacheLine3 Normal;

    /// <summary>How far above the surface each point was, in voxels.</summary>
    public CacheLine Height;
}

/// <summary>
/// Moves points onto a band's surface: p - s(p) n(p), with the signed distance s and the normal n interpolated.
/// </summary>
/// <remarks>
/// Interpolating the closest point itself would move a point that is on the surface sideways, by about κh/8 voxels. Each
/// resampling would add that again. Beyond an open edge, this projects onto the surface's continuation.
/// </remarks>
/// <param name="source">The normal and the signed distance, in voxels.</param>
internal sealed class Projector(SampleSource source)
{
    private readonly SampleSource source = source;

    public Projector(PacketGrid grid, VectorField normal, ScalarField height)
        : this(new SampleSource(grid, FieldGroup.Of(normal.X, normal.Y, normal.Z, height)))
    {
    }

    public ref readonly SampleSource Source => ref source;

    /// <summary>Projects <see cref="SurfacePoints.Places"/>. Returns the lanes that are off the band; they stay.</summary>
    /// <param name="points">What to project.</param>
    /// <param name="lanes">The lanes to do.</param>
    /// <param name="order">
    /// How to interpolate; null is linear too, but a point then counts as off the band as soon as a corner of its cell is.
    /// </param>
    [MethodImpl(Hot)]
    public int Project<V>(ref SurfacePoints points, int lanes, Interpolation? order = Interpolation.Linear)
        where V : unmanaged, ILanes<V>
    {
        var read = InterpolatorPool.At(source, points.Places);
        int lost = order is { } known ? read.Sample<V>(source, lanes, known) : read.SampleLinear<V>(source, lanes);
        CacheLine down = default;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            points.Normal.Store(lane, read.Vector().Load<V>(lane).Unit());
            down.Part<V>(lane) = -(points.Height.Part<V>(lane) = read[3].Part<V>(lane));
        }
        points.Places.SetBeside<V>(ref points.Places, ref points.Normal, ref down);
        return lost;
    }
}
