using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The film's velocity at solids. Each method does nothing on a band without <see cref="Walls"/>.</summary>
internal static class SolidFlow
{
    // As a share of the given velocity. What is left ends at the rim, where Enforce takes it away.
    private const double Tolerance = 0.02;

    /// <summary>Makes the film inside move with its solid, and that beside it keep its distance. It may slide along.</summary>
    public static void Enforce(Film film) => Run(film, drag: 0);

    /// <summary>
    /// Lets a viscous film stick to the solids. A wall half a voxel away pulls the nearest layer at the rate 2ν/h².
    /// </summary>
    /// <param name="film">The film.</param>
    /// <param name="amount">The viscosity times the step, in voxels².</param>
    public static void Drag(Film film, double amount) => Run(film, (float)(1 - Math.Exp(-2 * amount)));

    /// <summary>
    /// Leads a given velocity round the solids, by adding the potential flow that cancels it through their rims. So its own
    /// divergence and vorticity stay as they are.
    /// </summary>
    public static void Deflect(Film film)
    {
        var band = film.Band;
        if (band.Walls is not { } walls || !walls.Inside.Span.ContainsAnyExcept((ushort)0))
            return;
        using var scratch = band.Scratch.Open();
        var relative = scratch.Vector(band.Grid);
        ScalarField source = scratch.Scalar(band.Grid), potential = scratch.Scalar(band.Grid);
        RelativeFlow.Fill(film, relative);
        double energy = band.Grid.Reduce(new Energy(film.Weights.Mass, relative, source)).Sum;
        film.Weights.WallFaces.AddInflow(walls, relative, isPushed: true, edgeReach: float.NegativeInfinity, source);
        film.Operators.Pieces.BalanceEvenly(source);
        // The reference is the flow over as much area as the solids cover, and not over the whole surface.
        double share = (double)walls.InsideCount() / band.SlotCount;
        film.Operators.Solver.Solve(source, null, potential, Tolerance, energy * share, isRepeated: true);
        band.Grid.Run(new Subtract(film.Weights.Faces, potential, band.Normal, film.Velocity));
        Enforce(film);
    }

    private static void Run(Film film, float drag)
    {
        if (film.Band.Walls is not { } walls)
            return;
        film.Band.Grid.Run(new Follow(film.Band, walls, drag, film.Velocity));
        film.Band.Ghosts.Share(film.Velocity);
    }

    private readonly struct Follow(Band band, Walls walls, float drag, VectorField velocity) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            if (walls.Near[at.Index] == 0)
                return;
            Lanes3<V> own = at[velocity], slope = at[walls.Slope];
            var lag = at[band.SurfaceVelocity].Tangential(at[band.Normal]) + at[walls.Velocity] - own;
            // Along the surface, the rim is distance / |slope| away.
            V square = slope.Square() + Tiny, away = at[walls.Distance] / V.Sqrt(square), isInside = at[walls.Distance] < 0;
            V stuck = V.Select(isInside, 1, Saturate(1.5f - away) * drag);
            var next = own.Plus(lag, stuck).Plus(slope, lag.Dot(slope) / square * Saturate(1 - 2 * away) * (1 - stuck));
            at[velocity] = Lanes3<V>.Select(at.Mask(walls.Near[at.Index]), next, own);
        }
    }

    /// <summary>Sums m |v|², and clears a field on the way.</summary>
    private readonly struct Energy(ScalarField mass, VectorField velocity, ScalarField cleared) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            at[cleared] = 0;
            total.Sum = V.Fma(at[mass], at[velocity].Square() & at.IsActive, total.Sum);
        }
    }

    private readonly struct Subtract(VectorField faces, ScalarField potential, VectorField normal, VectorField velocity)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[velocity] = (at[velocity] - Projection.GradientAt(faces, potential, at)).Tangential(at[normal]);
    }
}
