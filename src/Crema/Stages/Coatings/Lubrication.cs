using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The flux of a thin viscous layer of thickness η on a curved surface (Roy, Roberts and Simpson 2002), on the band's faces:
/// F = η³/3ν · (g_t - grad P), with the pressure P = γ (κ - (κ₁² + κ₂²) η - Δη) - (g·n) η.
/// </summary>
/// <remarks>
/// Gravity and pressure share one mobility, so a drop at rest stays at rest. The mobility is taken upwind, from a limited linear
/// profile (MUSCL, van Leer 1979): nothing leaves a dry voxel, and a front needs no precursor film.
/// </remarks>
internal static class Lubrication
{
    /// <summary>The voxels that a wave of thickness may cross in a step. It is three times as fast as the liquid.</summary>
    public const float Courant = 1.5f;

    // Lax and Wendroff read the profile half a step upstream. The filter delays the flux, and by von Neumann's analysis it then
    // takes this much of a step to be stable up to the Courant number.
    private const float Lookback = 0.8f;

    // The foot of a front is thinner than any voxel shows, and resists. Without that a front slides as on a thick precursor film,
    // and hardly fingers. Where η falls to nothing within a voxel, the mobility is (1 - this)² of the plain one; with much more,
    // fronts line up with the grid. Both values are empirical, and the effect on a smooth layer is of second order.
    private const float FootDrag = 0.5f, FootGain = 0.8f;

    // A surface that bends more than this per voxel is not resolved, and its curvature is mostly noise.
    private const float SharpestBend = 0.5f;

    /// <summary>Fills the flux through each voxel's upper faces, as the thickness that it moves in the step.</summary>
    /// <param name="step">The layer and the step.</param>
    /// <param name="flux">Receives the flux.</param>
    /// <param name="smoothing">Receives the diffusivity that <see cref="ImplicitFilter"/> needs, in voxels² a step.</param>
    /// <returns>The mass on which the liquid is slowed, the largest smoothing, and the largest thickness.</returns>
    public static (double Slowed, float Smoothing, float Thickest) Flux(in CoatingStep step, VectorField flux,
        ScalarField smoothing)
    {
        var (band, grid) = (step.Band, step.Band.Grid);
        using var scratch = band.Scratch.Open();
        var cells = new Cells(scratch.Scalar(grid), scratch.Scalar(grid), scratch.Vector(grid), scratch.Scalar(grid),
            scratch.Scalar(grid));
        var (predicted, raw) = (flux.X, flux.Y);
        var review = grid.Reduce(new Stiffness(step, cells.Limit, smoothing, predicted));
        grid.Run(new Pressure(step, predicted, raw));

        // A linear extension would make the layer level 3% too fast, at any voxel size.
        band.Extend(FieldGroup.Of(raw), FieldGroup.Of(cells.Pressure), Interpolation.Cubic);
        grid.Run(new Slopes(step.Faces, step.Thickness, cells));
        grid.Run(new Upstream(step, cells));
        grid.Run(new Face<AlongX>(step, cells, flux.X));
        grid.Run(new Face<AlongY>(step, cells, flux.Y));
        grid.Run(new Face<AlongZ>(step, cells, flux.Z));
        return (review.Sum, review.Max, -review.Min);
    }

    /// <summary>What a face needs of the voxels on its two sides.</summary>
    /// <param name="Pressure">P/h, so that its difference is an acceleration.</param>
    /// <param name="Limit">The η² at which a wave is as fast as <see cref="Courant"/> allows.</param>
    /// <param name="Slopes">The limited slopes of η, per voxel.</param>
    /// <param name="Steepness">The length of its plain gradient, per voxel.</param>
    /// <param name="Arriving">The η that the wave brings to the voxel in the course of the step.</param>
    private readonly record struct Cells(
        ScalarField Pressure, ScalarField Limit, VectorField Slopes, ScalarField Steepness, ScalarField Arriving);

    /// <summary>Finds the limit, the smoothing, and the thickness that the trend predicts for the step's end.</summary>
    private readonly struct Stiffness(CoatingStep step, ScalarField limit, ScalarField smoothing, ScalarField predicted)
        : IReductionKernel
    {
        // With a diffusivity a, two filters hold the term -σΔ²η while σ < 4a²/3, and DΔη while D < 8a/3. These leave a margin.
        private const float ForTension = 1.2f, ForWeight = 0.5f;

        private readonly float perVoxel = 1 / step.VoxelSize, courant = Courant / 3 / step.Mobility;

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var thickness = at[step.Thickness] & at.IsActive;
            var most = at[limit] = courant / V.Sqrt(at[step.Loads.Along].Square() + Tiny);
            var mobility = V.Min(thickness * thickness, most) * thickness * (step.Mobility * perVoxel);
            var needed = V.Max(V.Sqrt(mobility * (ForTension * step.Tension * perVoxel * perVoxel)),
                mobility * V.Abs(at[step.Loads.Outward]) * ForWeight);
            at[smoothing] = needed;
            at[predicted] = V.Fma(at[step.Trend], step.Duration, thickness);
            total.Sum += at[step.Mass] & thickness * thickness > most;
            total.Max = V.Max(total.Max, needed);
            total.Min = V.Min(total.Min, -thickness);
        }
    }

    private readonly struct Pressure(CoatingStep step, ScalarField thickness, ScalarField to) : IVoxelKernel
    {
        private readonly float perVoxel = 1 / step.VoxelSize, bend = SharpestBend / step.VoxelSize;

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var (own, axes) = (at[thickness], new OpenAxes<V>(step, at));
            var laplacian = axes.Sum(SecondDifferences<V>(at.Index, at.Packet, at.Lane)) / V.Max(axes.Share, 0.5f);

            // What would draw the layer together more tightly than the grid can hold is left out.
            var outward = at[step.Loads.Outward];
            var suction = V.Min(V.Fma(at[step.Loads.CurvatureSquares], step.GivenTension, V.Max(outward, 0)), step.MostSuction);
            var drawn = V.Fma(suction, V.Min(own, 2 * step.Tallest - own), V.Min(outward, 0) * own);
            var substrate = V.Min(V.Max(at[step.Loads.Curvature], -bend), bend) * step.GivenTension;
            at[to] = (substrate - V.Fma(laplacian, step.Tension * perVoxel * perVoxel, drawn)) * perVoxel;
        }

        /// <summary>Along each axis, over the open faces, which keeps them on one sheet.</summary>
        [MethodImpl(Hot)]
        private Lanes3<V> SecondDifferences<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            var (own, faces) = (at[thickness], step.Faces);
            return new(
                (at.XPlus(thickness) - own & at[faces.X] > 0) + (at.XMinus(thickness) - own & at.XMinus(faces.X) > 0),
                (at.YPlus(thickness) - own & at[faces.Y] > 0) + (at.YMinus(thickness) - own & at.YMinus(faces.Y) > 0),
                (at.ZPlus(thickness) - own & at[faces.Z] > 0) + (at.ZMinus(thickness) - own & at.ZMinus(faces.Z) > 0));
        }
    }

    private readonly struct Slopes(VectorField faces, ScalarField thickness, Cells to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V own = at[thickness], square = 0;
            at[to.Slopes.X] = Limited(at.XPlus(thickness) - own & at[faces.X] > 0,
                own - at.XMinus(thickness) & at.XMinus(faces.X) > 0, ref square);
            at[to.Slopes.Y] = Limited(at.YPlus(thickness) - own & at[faces.Y] > 0,
                own - at.YMinus(thickness) & at.YMinus(faces.Y) > 0, ref square);
            at[to.Slopes.Z] = Limited(at.ZPlus(thickness) - own & at[faces.Z] > 0,
                own - at.ZMinus(thickness) & at.ZMinus(faces.Z) > 0, ref square);
            at[to.Steepness] = V.Sqrt(square);
        }

        /// <summary>The monotonized central limiter. It adds the square of the central slope to a sum.</summary>
        [MethodImpl(Inline)]
        private static V Limited<V>(V ahead, V behind, ref V square) where V : unmanaged, ILanes<V>
        {
            var central = (ahead + behind) * 0.5f;
            square = V.Fma(central, central, square);
            return V.Min(V.Max(central, V.Min(V.Max(ahead, behind), 0) * 2), V.Max(V.Min(ahead, behind), 0) * 2);
        }
    }

    /// <summary>
    /// Reads the profile upstream, as Lax and Wendroff do. It must follow the flow and not the axes, or it damps the fingers on a
    /// wall that is turned.
    /// </summary>
    private readonly struct Upstream(CoatingStep step, Cells cells) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var own = at[step.Thickness];
            var travel = V.Min(own * own, at[cells.Limit]) * (3 * step.Mobility);
            at[cells.Arriving] = V.Fma(at[step.Loads.Along].Dot(at[cells.Slopes]) * travel, -Lookback, own);
        }
    }

    private readonly struct Face<TAxis>(CoatingStep step, Cells cells, ScalarField to) : IVoxelKernel where TAxis : struct, IAxis
    {
        private readonly ScalarField along = step.Loads.Along.Component(TAxis.Index), faces = step.Faces.Component(TAxis.Index);
        private readonly ScalarField slopes = cells.Slopes.Component(TAxis.Index);

        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var force = V.Fma(at[along] + at.Next<TAxis>(along), 0.5f, at[cells.Pressure] - at.Next<TAxis>(cells.Pressure));
            V own = at[step.Thickness], next = at.Next<TAxis>(step.Thickness), isForward = force > 0;
            var upwind = V.Select(isForward, at[cells.Arriving], at.Next<TAxis>(cells.Arriving));
            var slope = V.Select(isForward, at[slopes], -at.Next<TAxis>(slopes));
            var most = V.Min(at[cells.Limit], at.Next<TAxis>(cells.Limit));
            var thickness = V.Min(V.Max(V.Fma(slope, 0.5f, upwind), 0), V.Max(own, next));
            var foot = V.Min((at[cells.Steepness] + at.Next<TAxis>(cells.Steepness)) * FootGain / (own + next + Tiny), 1);
            var open = V.Fma(foot * foot, -FootDrag, 1);
            var flux = V.Min(thickness * thickness, most) * thickness * (open * open) * force * step.Mobility & at[faces] > 0;

            // A voxel beyond an edge is refilled by each extension, so it must neither give nor take.
            if (step.Band.HasEdges)
                flux *= Saturate(V.Min(at[step.Band.EdgeDistance], at.Next<TAxis>(step.Band.EdgeDistance)));
            at[to] = flux;
        }
    }
}
