using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Makes a coating's step implicit. Backward Euler needs the inverse of 1 + σΔ², which is within a factor of two of that of
/// (1 - √σ Δ)² (Pearson and Wathen 2012): two diffusion solves. They act only on what the layer's trend has not predicted, so
/// that factor, and what the solves leave, are errors of second order.
/// </summary>
internal sealed class ImplicitFilter
{
    /// <summary>With less smoothing than this, in voxels² a step, an explicit step is stable.</summary>
    public const float Needless = 0.03f;

    // Two iterations. One leaves enough at a front to change its speed.
    private const double Tolerance = 0.2;

    private readonly SeamEdges seams = new();

    /// <summary>Solves x - div(a grad x) = r twice over.</summary>
    /// <param name="film">The film.</param>
    /// <param name="smoothing">The diffusivity a.</param>
    /// <param name="change">Holds r, and receives the result.</param>
    /// <param name="potential">If given, receives the sum of both solutions, down whose gradient the filter moved liquid.</param>
    public void Apply(Film film, ScalarField smoothing, ScalarField change, ScalarField? potential)
    {
        var (grid, weights) = (film.Band.Grid, film.Weights);
        using var scratch = film.Band.Scratch.Open();
        var faces = scratch.Vector(grid);
        var source = scratch.Scalar(grid);
        grid.Run(new Conduct(weights.OwnedFaces, smoothing, faces));
        seams.Scale(weights.Seams, smoothing);
        film.Operators.Solver.Use(faces, seams);
        potential?.Values.Clear();
        for (int pass = 0; pass < 2; pass++)
        {
            grid.Run(new Weigh(weights.Mass, change, source));
            film.Operators.Solver.Solve(source, weights.Mass, change, Tolerance, 0, isRepeated: true);
            if (potential is not null)
                grid.Run(new Add(change, potential));
        }
        film.Operators.Solver.UseSurface();
    }

    /// <summary>
    /// The diffusivity between two voxels. It is less than the larger at a front, as the mobility is at its foot.
    /// </summary>
    [MethodImpl(Inline)]
    public static V OnFace<V>(V a, V b) where V : unmanaged, ILanes<V> => V.Fma(V.Max(a, b), 0.55f, V.Min(a, b) * 0.45f);

    private readonly struct Conduct(VectorField weights, ScalarField smoothing, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var (own, next, w) = (at[smoothing], at.Above(smoothing), at[weights]);
            at[to] = new(w.X * OnFace(own, next.X), w.Y * OnFace(own, next.Y), w.Z * OnFace(own, next.Z));
        }
    }

    private readonly struct Weigh(ScalarField mass, ScalarField values, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = at[mass] * at[values] & at.IsActive;
    }

    private readonly struct Add(ScalarField values, ScalarField sum) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[sum] += at[values];
    }
}
