using System.Runtime.CompilerServices;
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

    [MethodImpl(Hot)]
    public uint Rasterise(Int3 block, Staging staging)
    {
        var candidates = Candidates.OfThread;
        uint places = 0;
        for (uint live = candidates.Load(facets, block); live != 0; live &= live - 1)
        {
            int place = BitOperations.TrailingZeroCount(live);
            candidates.FindNearest(facets.Planes, place);
            int active = Project(candidates.Footing, staging.Next);
            if (active == 0)
                continue;
            staging.Keep(active);
            places |= 1u << place;
        }
        return places;
    }

    /// <summary>Writes a packet's rows, and returns its active lanes.</summary>
    [MethodImpl(Hot)]
    private int Project(Footing* footing, Lanes* rows)
    {
        Transpose.Gather((Lanes*)facets.Planes, (int*)&footing->Winners, (Lanes*)&footing->Facet);
        Transpose.Gather((Lanes*)facets.Bulges, (int*)&footing->Winners, (Lanes*)&footing->Bulge);
        ref var facet = ref footing->Facet;
        ref var bulge = ref footing->Bulge;
        ref Lanes3 local = ref footing->Local, weights = ref footing->Weights;
        var below = facet.Barycentric(local.X, local.Y);
        below = new(Max(below.X, Lanes.Zero), Max(below.Y, Lanes.Zero), Max(below.Z, Lanes.Zero));
        var descent = -local.Z / (below.X + below.Y + below.Z);
        weights = facet.Closest(Fma(below.Dot(bulge.LeanX), descent, local.X), Fma(below.Dot(bulge.LeanY), descent, local.Y));
        Interpolate(footing, rows);

        // Vertex normals cancel only along the seam of a surface that has no outside.
        var normal = *(Lanes3*)(rows + GeometryRow.Normal);
        normal = Lanes3.Choose(Less(normal.Square(), All(0.1f)), facet.Normal, normal).Unit();
        var height = new Lanes3(weights.X * weights.Y, weights.Y * weights.Z, weights.Z * weights.X).Dot(bulge.Heights);
        var offset = (facet.AxisX * (Fma(weights.Y, facet.Base, weights.Z * facet.ApexX) - local.X))
            .Plus(facet.AxisY, weights.Z * facet.ApexY - local.Y).Plus(facet.Normal, -local.Z).Plus(normal, height);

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

    /// <summary>Mixes the three vertex records of each lane, then turns the records into rows.</summary>
    [MethodImpl(Hot)]
    private void Interpolate(Footing* footing, Lanes* rows)
    {
        int stride = Vertices.RecordVectors;
        var corners = &footing->Bulge.A;
        for (int corner = 0; corner < 3; corner++)
            corners[corner] *= stride;
        for (int part = 0; part < stride; part++, rows += Width)
        {
            Lanes* records = Vertices.Record(0) + part, row = rows;
            float* weights = (float*)&footing->Weights;
            for (uint* at = (uint*)corners; row < rows + Width; at++, weights++)
            {
                *row++ = Fma(records[at[0]], All(weights[0]),
                    Fma(records[at[Width]], All(weights[Width]), records[at[2 * Width]] * weights[2 * Width]));
            }
            Transpose.Square(rows);
        }
    }
}
