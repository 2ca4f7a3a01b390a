using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// The surface's curvature, from the shape operator ∇n: its trace is κ₁ + κ₂, and the trace of its square is κ₁² + κ₂². They are
/// positive where the surface bends away from its normal, so κ₁ + κ₂ is 2/R on a sphere.
/// </summary>
/// <remarks>
/// Normals are only continuous across a mesh's edges, so ∇n jumps there. A blur over about a voxel hides that for triangles of a
/// few voxels, which is what particles and volumes give. Differences and blur follow the open faces, and so stay on one sheet.
/// </remarks>
internal static class Curvature
{
    // Each pass is a step of diffusion that adds 0.3 voxels² to the blur's variance along each direction. They come in pairs.
    private const int BlurPasses = 4;
    private const float NeighbourShare = 0.9f;

    /// <summary>Sizes the results for the band, and fills them with values that are constant along the normals.</summary>
    /// <param name="weights">Those of the band.</param>
    /// <param name="sum">Receives κ₁ + κ₂, per unit.</param>
    /// <param name="sumOfSquares">If given, receives κ₁² + κ₂², per unit².</param>
    public static void Fill(FaceWeights weights, ScalarField sum, ScalarField? sumOfSquares = null)
    {
        var band = weights.Current().Band;
        var grid = band.Grid;
        using var scratch = band.Scratch.Open();
        ScalarField trace = scratch.Scalar(grid), squares = scratch.Scalar(grid);
        grid.Run(new ShapeOperator(weights.Faces, band.Normal, band.Offset, (float)(1 / band.VoxelSize), trace, squares));
        Blur(weights, trace, sum.Fit(grid));
        if (sumOfSquares is null)
        {
            band.Extend(FieldGroup.Of(trace), FieldGroup.Of(sum), Interpolation.Linear);
            return;
        }
        Blur(weights, squares, sumOfSquares.Fit(grid));
        band.Extend(FieldGroup.Of(trace, squares), FieldGroup.Of(sum, sumOfSquares), Interpolation.Linear);
    }

    private static void Blur(FaceWeights weights, ScalarField field, ScalarField spare)
    {
        var band = weights.Band;
        for (int pass = 0; pass < BlurPasses; pass++)
        {
            band.Ghosts.Share(field);
            band.Grid.Run(new Average(weights.Faces, field, spare));
            (field, spare) = (spare, field);
        }
        band.Ghosts.Share(field);
    }

    private readonly struct ShapeOperator(
        VectorField faces, VectorField normal, VectorField offset, float perVoxel, ScalarField trace,
            ScalarField squares) : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            ref var shape = ref room.Value;
            for (int axis = 0; axis < 3; axis++)
                Differentiate(at.Index, at.Packet, at.Lane, normal.Component(axis), ref Unsafe.Add(ref shape.OfX, axis));

            // At a height s each curvature is κ/(1 + κs), about κ - sκ². On a round surface, central differences also
            // add κ³ (1 - 3 Σnᵢ⁴) / 2, which would print the grid's axes into a coating. Both series need a gentle bend.
            var height = V.Min(V.Max(-at[offset].Dot(at[normal]), -2), 2);
            V sum = shape.OfX.X + shape.OfY.Y + shape.OfZ.Z, gentle = V.Min(shape.Square(), 0.02f);
            var n = at[normal];
            var quartic = new Lanes3<V>(n.X * n.X, n.Y * n.Y, n.Z * n.Z).Square();
            at[trace] = V.Fma(gentle, V.Fma(sum, V.Fma(quartic, 0.375f, -0.125f), height), sum) * perVoxel;
            at[squares] = shape.Square() * (perVoxel * perVoxel);
        }

        [MethodImpl(Hot)]
        private void Differentiate<V>(int p, in Packet packet, int lane, ScalarField component, ref Lanes3<V> to)
            where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            to = Projection.GradientAt(faces, component, at).Tangential(at[normal]);
        }
    }

    private readonly struct Average(VectorField faces, ScalarField from, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(faces, at);
            at[to] = V.Fma(w.Apply(from, at), NeighbourShare / (w.Total + Tiny), at[from]);
        }
    }
}
