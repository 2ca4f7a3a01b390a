using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Accelerates the film by -s ∇Γ, with Γ a surfactant and s the strength. A density Γ thins as the film spreads, so s Γ is the
/// pressure of a compressible film whose waves have the speed c = √(s Γ). This stage takes the place of the pressure's.
/// </summary>
/// <remarks>
/// The step is drift, kick, drift: the transport thins Γ for half a substep, the kick reads that, and the new velocity thins it
/// for the other half. The kick is -T s ∇P, with T the impulse time, and P from Newmark's (1959) implicit rule:
/// <code>P - α T dt c² ΔP = Γ - β dt Γ div v</code>
/// A wave of frequency ω is then damped at the rate β ω² dt / 2, and α = (1 + β)²/4 makes that stable at any step. β rises from 0
/// to 1 with the voxels that a wave crosses in a substep. So waves that the steps resolve live on, and at a great strength the
/// kick is a projection that evens Γ out in one step. Γ itself is only ever carried and thinned, like any other density.
/// </remarks>
internal sealed class MarangoniStage(Film owner) : IStage, IPacedStage
{
    // As a share of the film's velocity.
    private const double Tolerance = 1e-3;

    // The Courant number c dt/h at which β is ½.
    private const float HalfDamped = 4;

    // Strong waves steepen into shocks, which would ring. The bulk viscosity (this many voxels)² · |div v| smooths them where the
    // film converges, and leaves the rest alone (von Neumann and Richtmyer 1950). It adds to both α T dt c² and β T dt c².
    private const float ShockWidth = 2;

    // At an edge or a wall the gradient is not the divergence's transpose, so ripples gain energy at a rate of the order c/h.
    // Within this many voxels, the bulk viscosity c h takes that away, as an upwind flux would.
    private const float BoundaryLayer = 2.5f;

    // The least α T dt c²/h², which keeps the diagonal finite where there is no surfactant. It blurs by a hundredth of a voxel.
    private const float LeastReach = 1e-4f;

    // A drop on a hundredth of the area still sets the pace, as its contrast is this many times the root mean square.
    private const double Outlier = 10;

    private readonly FilmField surfactant = owner[owner.Settings.Flow.Marangoni!.Field];
    private readonly double strength = owner.Settings.Flow.Marangoni!.Strength;
    private readonly Dilution dilution = new(owner);
    private readonly PressureReview review = new();

    public string Name => "marangoni";

    /// <summary>
    /// The film's speed counts, and not that of its waves. A contrast δ = ΔΓ/Γ of wave number k accelerates it by c² δ k, up to
    /// the wave's c δ, and is gone once the film has moved by δ/k.
    /// </summary>
    public Pace PaceOf(Film film, Substep frame)
    {
        var weights = film.Weights;
        var values = surfactant.Values[0];
        float stiffness = Stiffness(film.Measure(surfactant.Name, values));
        if (!(stiffness > Tiny && weights.TotalMass > 0))
            return default;
        // Pieces that differ from each other push nothing.
        film.Operators.Pieces.Average(values);
        var squares = film.Band.Grid.Reduce(new Contrast(weights, values, film.Operators.Pieces, 1 / stiffness));
        if (!(squares.Sum > 0 && squares.SecondSum > 0))
            return default;
        double contrast = Math.Min(Math.Sqrt(squares.Max), Outlier * Math.Sqrt(squares.Sum / weights.TotalMass));
        double waveNumber = Math.Sqrt(squares.SecondSum / squares.Sum) / film.Band.VoxelSize;
        double waveSpeed = Math.Sqrt(strength * stiffness);
        double impulseTime = Decay.ImpulseTime(film.Settings.Flow.Friction, frame.Duration);
        double speed = Math.Min(waveSpeed * waveSpeed * waveNumber * impulseTime, waveSpeed);
        return Pace.OfSlip(film, contrast * Math.Min(speed, 1 / (waveNumber * frame.Duration)), "The surfactant");
    }

    public void Apply(Film film, Substep substep)
    {
        if (!surfactant.IsDensity && film.Settings.Flow.Friction == 0 && film.Notices.IsNew("marangoni"))
        {
            film.Notices.Add($"'{surfactant.Name}' is a tracer, so it does not thin as it spreads, and its Marangoni force never "
                + "lets up. Give it kind = \"density\" to make it a surfactant, or add flow.friction.");
        }
        Kick(film, substep);
        PressureStage.StopAtBoundaries(film);
        film.Band.Ghosts.Share(film.Velocity);
        dilution.FinishStep(substep.Duration);
    }

    /// <summary>The largest c²/s. A tracer has no waves, and only its differences drive the film.</summary>
    private float Stiffness(Reduction range) => surfactant.IsDensity ? range.Magnitude : Math.Max(range.Max - range.Min, 0);

    private void Kick(Film film, Substep substep)
    {
        var band = film.Band;
        var grid = band.Grid;
        var pieces = film.Operators.Pieces;
        using var scratch = band.Scratch.Open();
        var inflow = film.SlipDivergence!.Fit(grid);
        double energy = MeasureInflow(film, inflow);
        ScalarField source = scratch.Scalar(grid), diagonal = scratch.Scalar(grid), potential = scratch.Scalar(grid);

        var values = surfactant.Values[0];
        float? tracerRange = surfactant.IsDensity ? null : Stiffness(film.Measure(surfactant.Name, values));
        double impulseTime = Decay.ImpulseTime(film.Settings.Flow.Friction, substep.Duration);
        var step = new Step((float)substep.Duration, (float)(substep.Duration / band.VoxelSize),
            (float)Math.Min(strength * impulseTime * substep.Duration / (band.VoxelSize * band.VoxelSize), 1e18));
        pieces.Average(values);
        grid.Run(new Setup(film.Weights.Mass, values, inflow, band, pieces, tracerRange, step, source, diagonal));
        RemoveConstant(film, source, diagonal, potential);

        double left = film.Operators.Solver.Solve(source, diagonal, potential, Tolerance, energy, isRepeated: substep.Start > 0);
        review.Add(film, substep, double.IsFinite(energy) ? left : double.NaN);
        grid.Run(new Divergence(film.Weights, inflow, potential, (float)(1 / band.VoxelSize), source));
        band.Ghosts.Share(source);
        band.Extend(FieldGroup.Of(source), FieldGroup.Of(film.SlipDivergence), Interpolation.Linear);
        PressureStage.Accelerate(film, potential);
    }

    /// <summary>Finds -m h (div r + growth), with closed edges and walls. Returns the energy of the slip r.</summary>
    private static double MeasureInflow(Film film, ScalarField to)
    {
        using var scratch = film.Band.Scratch.Open();
        var relative = scratch.Vector(film.Band.Grid);
        RelativeFlow.Fill(film, relative);
        return film.Operators.Projection.MeasureImbalance(relative, film.Band.Growth, isPushed: true, to);
    }

    /// <summary>
    /// A constant in the potential pushes nothing, but in a stiff film it would be far larger than the rest, and take all the
    /// digits. It is the sum of a piece's sources over that of its diagonal.
    /// </summary>
    private static void RemoveConstant(Film film, ScalarField source, ScalarField diagonal, ScalarField spare)
    {
        var grid = film.Band.Grid;
        var pieces = film.Operators.Pieces;
        pieces.Average(diagonal);
        grid.Run(new MeanOf(pieces, spare));
        pieces.Average(source);
        grid.Run(new Balance(film.Weights.Mass, pieces, spare, source, diagonal));
    }

    /// <param name="Duration">dt.</param>
    /// <param name="ToVoxels">dt/h.</param>
    /// <param name="CourantSquare">T dt s/h², which is the square of the Courant number for each unit of Γ.</param>
    private readonly record struct Step(float Duration, float ToVoxels, float CourantSquare);

    /// <summary>
    /// With the potential φ = T s P/h and the reach A = α T dt c²/h², the rule is φ/A - Δφ = h/(α dt) · (Γ/Γ₀ - β dt div v) per
    /// voxel², where Γ₀ = c²/s. This gives the diagonal and the right-hand side, both for each unit of mass.
    /// </summary>
    private readonly struct Setup(
        ScalarField mass, ScalarField values, ScalarField inflows, Band band, ConnectedComponents means,
        float? tracerRange, Step step, ScalarField source, ScalarField diagonal) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V own = at[values], mean = means.MeanAt(at);
            // The transport has thinned a density by all of the step's growth, and by half of the film's own spreading.
            if (tracerRange is null)
                own *= V.Min(V.Max(V.Fma(at[band.Growth], step.Duration / 2, 1), 0.5f), 1.5f);
            // Where Γ is below the mean, its own c² would ask the film to shrink by more than all of its area.
            V stiffness = tracerRange is { } range ? range : V.Max(V.Abs(own), V.Abs(mean));
            V courantSquare = stiffness * step.CourantSquare;
            V beta = courantSquare / (courantSquare + HalfDamped * HalfDamped);
            V inflow = at[inflows] / (at[mass] + Tiny);
            V viscosity = V.Max(inflow, 0) * (ShockWidth * ShockWidth * step.ToVoxels);
            if (band.HasEdges || band.Walls is not null)
                viscosity = V.Fma(ShareOfLayer<V>(at.Index, at.Packet, at.Lane), V.Sqrt(courantSquare), viscosity);
            V perReach = 1 / V.Fma((beta + 1) * (beta + 1) * 0.25f, courantSquare, viscosity + LeastReach);
            V push = (own - mean) * perReach * (step.CourantSquare / step.ToVoxels);
            at[source] = V.Fma(inflow, V.Fma(beta, courantSquare, viscosity) * perReach, push) & at[mass] > 0;
            at[diagonal] = perReach;
        }

        [MethodImpl(Hot)]
        private V ShareOfLayer<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            V share = band.HasEdges ? Saturate(BoundaryLayer - at[band.EdgeDistance]) : 0;
            return band.Walls is { } walls
                ? V.Max(share, Saturate(BoundaryLayer - at[walls.Distance]) & at.Mask(walls.Near[p]))
                : share;
        }
    }

    /// <summary>
    /// The slip's divergence after the kick, as the solver sees it. Central differences of the new velocity would miss a part of
    /// the kick in ripples of a few voxels, which then nothing would even out (Rhie and Chow 1983).
    /// </summary>
    private readonly struct Divergence(
        FaceWeights weights, ScalarField inflows, ScalarField potential, float perVoxel, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V inflow = at[inflows] + new Stencil<V>(weights.Faces, at).Apply(potential, at), mass = at[weights.Mass];
            at[to] = inflow / mass * -perVoxel - at[weights.Band.Growth] & mass > 0;
        }
    }

    private readonly struct MeanOf(ConnectedComponents means, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = means.MeanAt(at);
    }

    /// <summary>It also weighs both by the mass.</summary>
    private readonly struct Balance(
        ScalarField mass, ConnectedComponents sourceMeans, ScalarField meanDiagonal, ScalarField source, ScalarField diagonal)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V share = at[diagonal] / at[meanDiagonal] & at[meanDiagonal] > 0;
            at[source] = (at[source] - sourceMeans.MeanAt(at) * share) * at[mass] + 0;
            at[diagonal] *= at[mass];
        }
    }

    /// <summary>Sums δ² and |∇δ|² per voxel², and finds the largest δ², with δ = scale · (Γ - its piece's mean).</summary>
    private readonly struct Contrast(FaceWeights weights, ScalarField field, ConnectedComponents means, float scale)
        : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            V mass = at[weights.Mass], excess = (at[field] - means.MeanAt(at)) * scale & mass > 0;
            total.Sum = V.Fma(mass, excess * excess, total.Sum);
            total.SecondSum += mass * (Projection.GradientAt(weights.Faces, field, at) * scale).Square() & mass > 0;
            total.Max = V.Max(total.Max, excess * excess);
        }
    }
}
