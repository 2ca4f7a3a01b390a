using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// The band of a mesh. Each voxel finds its nearest flat facet, then follows the interpolated normal to the curved surface
/// above it, so that neither closest points nor normals show the facets.
/// </summary>
internal sealed unsafe class MeshRasteriser : IBlockRasteriser
{
    private readonly Band band;
    private readonly Facets facets;

    public MeshRasteriser(Band band)
    {
        (this.band, Vertices) = (band, new(band));
        facets = new(band, Vertices);
    }

    public MeshVertices Vertices { get; }

    public void Prepare(MeshShape shape)
    {
        Vertices.Load(shape);
        facets.Load(shape);
        facets.Samples.AddBlocksTo(band.Grid.Table);
    }

    /// <summary>
    /// Each step runs over all packets of the block, so that the processor can overlap their long chains of arithmetic.
    /// </summary>
    [MethodImpl(Hot)]
    public uint Rasterise(Int3 block, Staging staging)
    {
        var candidates = Candidates.OfThread;
        uint places = candidates.Search(facets, block);
        int count = BitOperations.PopCount(places), stride = Vertices.RecordVectors * Width;
        var footings = candidates.Footings;
        var rows = staging.Next;
        FindFeet(footings, count);
        for (int packet = 0; packet < count; packet++)
            Mix(footings + packet, rows + packet * stride);
        for (int square = 0; square < count * stride; square += Width)
            Transpose.Square(rows + square);
        for (uint rest = places; rest != 0; rest &= rest - 1, rows += stride)
        {
            int active = Finish(footings++, rows);
            staging.KeepIfActive(active);
            places &= ~(active == 0 ? rest & (0 - rest) : 0);
        }
        return places;
    }

    /// <summary>Follows the interpolated normal from each voxel down to its facet.</summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void FindFeet(Footing* footing, int count)
    {
        Unsafe.SkipInit(out Aligned<FacetLanes> facetRoom);
        Unsafe.SkipInit(out Aligned<BulgeLanes> bulgeRoom);
        ref var facet = ref facetRoom.Value;
        ref var bulge = ref bulgeRoom.Value;
        for (var end = footing + count; footing < end; footing++)
        {
            Transpose.Gather((Lanes*)facets.Planes, (int*)&footing->Winners, (Lanes*)Unsafe.AsPointer(ref facet));
            Transpose.Gather((Lanes*)facets.Bulges, (int*)&footing->Winners, (Lanes*)Unsafe.AsPointer(ref bulge));
            var nudge = Lanes3.Of(Candidates.Nudge);
            var local = footing->Local - new Lanes3(facet.AxisX.Dot(nudge), facet.AxisY.Dot(nudge), facet.Normal.Dot(nudge));
            var below = NotNegative(facet.Barycentric(local.X, local.Y));
            var descent = -local.Z / (below.X + below.Y + below.Z);
            Lanes x = Fma(below.Dot(bulge.LeanX), descent, local.X), y = Fma(below.Dot(bulge.LeanY), descent, local.Y);
            facet.MoveInside(ref x, ref y);
            // Rounding must not make a weight negative, or an attribute of 0 and 1 would dip below 0.
            var weights = footing->Weights = NotNegative(facet.Barycentric(x, y));
            footing->Height = new Lanes3(weights.X * weights.Y, weights.Y * weights.Z, weights.Z * weights.X).Dot(bulge.Heights);
            footing->Offset = (facet.Normal * -local.Z).Plus(facet.AxisX, x - local.X).Plus(facet.AxisY, y - local.Y);
            footing->Normal = facet.Normal;
            int stride = Vertices.RecordVectors;
            footing->Corners = new((bulge.A * stride).AsSingle(), (bulge.B * stride).AsSingle(), (bulge.C * stride).AsSingle());
        }
    }

    [MethodImpl(Inline)]
    private static Lanes3 NotNegative(in Lanes3 v) => new(Max(v.X, Lanes.Zero), Max(v.Y, Lanes.Zero), Max(v.Z, Lanes.Zero));

    /// <summary>Mixes the three vertex records of each lane. Transposed, they are the packet's rows.</summary>
    [MethodImpl(Hot)]
    private void Mix(Footing* footing, Lanes* row)
    {
        for (int part = 0; part < Vertices.RecordVectors; part++)
        {
            var records = Vertices.Record(0) + part;
            float* weights = (float*)&footing->Weights;
            for (uint* at = (uint*)&footing->Corners, end = at + Width; at < end; at++, weights++)
            {
                *row++ = Fma(records[at[0]], All(weights[0]),
                    Fma(records[at[Width]], All(weights[Width]), records[at[2 * Width]] * weights[2 * Width]));
            }
        }
    }

    /// <summary>Completes a packet's rows, and returns its active lanes.</summary>
    [MethodImpl(Hot)]
    private static int Finish(Footing* footing, Lanes* rows)
    {
        // Vertex normals cancel only along the seam of a surface that has no outside.
        var normal = *(Lanes3*)(rows + GeometryRow.Normal);
        normal = Lanes3.Choose(Less(normal.Square(), All(0.1f)), footing->Normal, normal).Unit();
        var offset = footing->Offset.Plus(normal, footing->Height);

        // On a smooth surface what is left across the normal is an error of the search, and is dropped. It is real beyond an
        // open edge, and around a hard one, where the normal has to swing from one side's to the other's.
        var depth = offset.Dot(normal);
        var across = offset.Plus(normal, -depth);
        var isBeyond = Less(All(0.9f), rows[MeshVertices.OnBoundary]);
        var swing = Saturate(Sqrt(across.Square()) / Fma(Abs(depth), All(0.25f), All(0.05f)) - Lanes.One);
        offset = (normal * depth).Plus(across, Select(isBeyond, Lanes.One, swing));
        if (Bits(Less(Lanes.Zero, swing)) != 0)
        {
            var signedSwing = Select(Less(depth, Lanes.Zero), -swing, swing) & ~isBeyond;
            normal = (normal * (Abs(depth) + All(1e-6f))).Plus(across, signedSwing).Unit();
        }
        *(Lanes3*)(rows + GeometryRow.Offset) = offset;
        *(Lanes3*)(rows + GeometryRow.Normal) = normal;
        *(Lanes3*)(rows + GeometryRow.Departure) += offset;
        return Bits(Band.IsNear(offset));
    }
}
