using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// The band of a mesh, whose closest points and normals must not show its facets. Each voxel finds its nearest flat facet, and
/// follows the interpolated normal to its foot point there. Its closest point is on the <see cref="PhongPatch"/> above that.
/// </summary>
/// <remarks>
/// Projecting along the interpolated normal is Phong projection (Kobbelt et al. 1999; Panozzo et al. 2013, "Weighted Averages on
/// Surfaces"). It is continuous across edges, where the projection along each facet's own normal jumps or stalls.
/// </remarks>
/// <param name="band">What to fill.</param>
/// <param name="detail">How many times finer than a simulation's own that band is.</param>
internal sealed unsafe class MeshRasteriser(Band band, int detail = 1) : IBlockRasteriser
{
    // The squared length below which the mixed vertex normals have cancelled, as along the seam of a surface with no outside.
    private const float CancelledSquare = 0.1f;

    // A foot point with more than this weight on the vertices of open edges counts as being on such an edge.
    private const float OnOpenEdge = 0.9f;

    // An offset within SmoothSlope · depth + SmoothGap of the normal, about 14°, comes from a smooth surface.
    private const float SmoothSlope = 0.25f;
    private const float SmoothGap = 0.05f;

    private readonly List<Facets> charts = [];
    private Atlas? atlas;

    public MeshVertices Vertices { get; } = new(band);

    /// <param name="shape">What to rasterise.</param>
    /// <param name="parts">Its charts, if it has any.</param>
    /// <param name="rest">Its rest pose, if the band has rows for one.</param>
    public void Prepare(MeshShape shape, Atlas? parts = null, RestPose? rest = null)
    {
        atlas = parts;
        Vertices.Load(shape, rest);
        if (atlas is not null)
            Vertices.AddAll(atlas);
        bool hasFeet = band.Extras.HasFeet;
        for (int chart = 0; chart < (atlas?.Count ?? 1); chart++)
        {
            if (chart == charts.Count)
                charts.Add(new(band, Vertices));
            var triangles = hasFeet ? atlas!.CornersOf(chart) : atlas?.CornersAround(chart, shape) ?? shape.Triangles;
            charts[chart].Load(triangles, keepsNumbers: hasFeet);
            charts[chart].Samples.AddBlocksTo(band.Grid.Table, Charts.BlockOffsetOf(chart, detail));
        }
    }

    /// <summary>
    /// Each step runs over all packets of the block, so that the processor can overlap their long chains of arithmetic.
    /// </summary>
    [MethodImpl(Hot)]
    public uint Rasterise<V>(Int3 block, Staging staging) where V : unmanaged, ILanes<V>
    {
        var search = NearestFacetSearch.OfThread;
        int chart = atlas is null ? 0 : Charts.OfBlock(block, detail);
        var facets = charts[chart];
        uint places = search.Run<V>(facets, atlas is null ? block : Charts.BlockInWorld(block, detail));
        int count = BitOperations.PopCount(places);
        var feet = search.Feet;
        var rows = staging.Next;
        FindFootPoints<V>(facets, feet, count);
        InterpolateRecords<V>(feet, count, rows, staging.Stride);
        for (uint rest = places; rest != 0; rest &= rest - 1, feet++, rows += staging.Stride)
        {
            int active = band.Extras is { HasRestArea: false, HasFeet: false }
                ? Finish<V>(feet, rows) : FinishAll<V>(chart, feet, rows);
            staging.KeepIfActive(active);
            places &= ~(active == 0 ? rest & (0 - rest) : 0);
        }
        return places;
    }

    /// <summary>With the <see cref="ExtraRows"/> that are taken from the place of the offset.</summary>
    [MethodImpl(Hot)]
    private int FinishAll<V>(int chart, FootPoints* foot, CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        if (band.Extras.HasRestArea)
            rows[Vertices.RestRow + 3] = rows[MeshVertices.RestArea];
        if (!band.Extras.HasFeet)
            return Finish<V>(foot, rows);
        int beyond =
            SeamMarks.Write<V>(atlas!, chart, charts[chart].Patches, foot, rows, (FootCode*)(rows + band.Geometry.Length - 1));
        int active = Finish<V>(foot, rows);
        return beyond == 0 ? active : active | beyond & SeamMarks.InReach<V>(rows);
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void FindFootPoints<V>(Facets facets, FootPoints* foot, int count) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<FacetLanes> facetRoom);
        Unsafe.SkipInit(out Aligned<PhongPatchLanes> patchRoom);
        var facet = (FacetLanes*)Unsafe.AsPointer(ref facetRoom.Value);
        var patch = (PhongPatchLanes*)Unsafe.AsPointer(ref patchRoom.Value);
        V recordLines = V.Int32(Vertices.RecordLines);
        for (var end = foot + count; foot < end; foot++)
        {
            Transpose.Gather<V>((CacheLine*)facets.Planes, (int*)&foot->Facets, (CacheLine*)facet);
            Transpose.Gather<V>((CacheLine*)facets.Patches, (int*)&foot->Facets, (CacheLine*)patch);
            Project<V>(foot, facet, patch);
            for (nint lane = 0; lane < Width; lane += V.Count)
            {
                var weights = foot->Weights.Load<V>(lane);
                var products = new Lanes3<V>(weights.X * weights.Y, weights.Y * weights.Z, weights.Z * weights.X);
                foot->Height.Part<V>(lane) = products.Dot(patch->EdgeHeights.Load<V>(lane));
                foot->Normal.Store(lane, facet->Normal.Load<V>(lane));
                foot->Records.X.Part<V>(lane) = V.MultiplyInt32(patch->Vertices.X.Part<V>(lane), recordLines);
                foot->Records.Y.Part<V>(lane) = V.MultiplyInt32(patch->Vertices.Y.Part<V>(lane), recordLines);
                foot->Records.Z.Part<V>(lane) = V.MultiplyInt32(patch->Vertices.Z.Part<V>(lane), recordLines);
            }
        }
    }

    /// <summary>
    /// A voxel at (x, y, z) in its facet's frame has its foot point at (x, y) - z · lean, where the normal's lean is that at the
    /// foot point. This takes the lean at (x, y) instead, which is one step of a fixed-point iteration.
    /// </summary>
    [MethodImpl(Hot)]
    private static void Project<V>(FootPoints* foot, FacetLanes* facet, PhongPatchLanes* patch) where V : unmanaged, ILanes<V>
    {
        Lanes3<V> nudge = NearestFacetSearch.Nudge;
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            Lanes3<V> axisX = facet->AxisX.Load<V>(lane), axisY = facet->AxisY.Load<V>(lane);
            var normal = facet->Normal.Load<V>(lane);
            var local = foot->Local.Load<V>(lane) - new Lanes3<V>(axisX.Dot(nudge), axisY.Dot(nudge), normal.Dot(nudge));
            // Beside the facet the weights sum to more than 1.
            var below = facet->Weights(lane, local.X, local.Y);
            V down = -local.Z;
            V descent = down / (below.X + below.Y + below.Z);
            V x = V.Fma(below.Dot(patch->LeanX.Load<V>(lane)), descent, local.X);
            V y = V.Fma(below.Dot(patch->LeanY.Load<V>(lane)), descent, local.Y);
            facet->MoveInside(lane, ref x, ref y);
            foot->Weights.Store(lane, facet->Weights(lane, x, y));
            foot->Offset.Store(lane, (normal * down).Plus(axisX, x - local.X).Plus(axisY, y - local.Y));
        }
    }

    /// <summary>Mixes the three vertex records of each voxel. Transposed, they are its packet's rows.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void InterpolateRecords<V>(FootPoints* foot, int count, CacheLine* rows, int stride) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<SixteenLines> room);
        var mixed = (CacheLine*)Unsafe.AsPointer(ref room.Value);
        for (var end = foot + count; foot < end; foot++, rows += stride)
        {
            for (int line = 0; line < Vertices.RecordLines; line++)
            {
                var records = Vertices.Record(0) + line;
                var to = mixed;
                float* weights = (float*)&foot->Weights;
                for (uint* at = (uint*)&foot->Records, rowEnd = at + Width; at < rowEnd; at++, weights++, to++)
                {
                    CacheLine* a = records + at[0], b = records + at[Width], c = records + at[2 * Width];
                    var weight = new Lanes3<V>(weights[0], weights[Width], weights[2 * Width]);
                    for (int lane = 0; lane < Width; lane += V.Count)
                        to->Part<V>(lane) = new Lanes3<V>(a->Part<V>(lane), b->Part<V>(lane), c->Part<V>(lane)).Dot(weight);
                }
                Transpose.Square<V>(mixed, rows + line * Width);
            }
        }
    }

    /// <summary>
    /// Completes a packet's rows, and returns its active lanes. On a smooth surface, the part of an offset across the normal is
    /// an error of the projection, and is dropped. It is real beyond an open edge, and around a hard one, where the normal has to
    /// swing from one side's to the other's. The share that is real rises from 0 at the smooth limit to 1 at twice that.
    /// </summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private static int Finish<V>(FootPoints* foot, CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Swings swings);
        var normals = (CacheLine3*)(rows + GeometryRow.Normal);
        var departures = (CacheLine3*)(rows + GeometryRow.Departure);
        int active = 0;
        int swinging = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var normal = normals->Load<V>(lane);
            normal = Lanes3<V>.Select(normal.Square() < CancelledSquare, foot->Normal.Load<V>(lane), normal).Unit();
            normals->Store(lane, normal);
            var offset = foot->Offset.Load<V>(lane).Plus(normal, foot->Height.Part<V>(lane));
            V depth = swings.Depth.Part<V>(lane) = offset.Dot(normal);
            var across = offset.Plus(normal, -depth);
            swings.Across.Store(lane, across);
            V isBeyond = rows[MeshVertices.OnBoundary].Part<V>(lane) > OnOpenEdge;
            V share = Saturate(V.Sqrt(across.Square()) / V.Fma(V.Abs(depth), SmoothSlope, SmoothGap) - 1);
            swings.Share.Part<V>(lane) = V.Select(depth < default(V), -share, share) & ~isBeyond;
            swinging |= V.Bits(share > default(V));
            offset = (normal * depth).Plus(across, V.Select(isBeyond, 1, share));
            ((CacheLine3*)(rows + GeometryRow.Offset))->Store(lane, offset);
            departures->Store(lane, departures->Load<V>(lane) + offset);
            active |= V.Bits(Band.IsNear(offset)) << lane;
        }
        if (swinging != 0)
            SwingNormals<V>(ref swings, normals);
        return active;
    }

    /// <summary>Turns normals toward the line from each voxel to its closest point. One with no depth stays as it is.</summary>
    [MethodImpl(Hot)]
    private static void SwingNormals<V>(ref Swings swings, CacheLine3* normals) where V : unmanaged, ILanes<V>
    {
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            var along = normals->Load<V>(lane) * (V.Abs(swings.Depth.Part<V>(lane)) + 1e-6f);
            normals->Store(lane, along.Plus(swings.Across.Load<V>(lane), swings.Share.Part<V>(lane)).Unit());
        }
    }

    /// <summary>
    /// The offsets along the normal and across it, and the share of the latter that turns it, signed as the depth.
    /// </summary>
    private struct Swings
    {
        public CacheLine Depth;
        public CacheLine3 Across;
        public CacheLine Share;
    }

    [InlineArray(Width)]
    private struct SixteenLines
    {
        private CacheLine first;
    }
}
