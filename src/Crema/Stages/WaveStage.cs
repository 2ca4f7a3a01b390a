using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Advances f'' = c² Δf - damping · f' + reaction by leapfrog (kick, drift, kick), in as many steps as the waves' speed and the
/// reaction's stiffness need. Waves whose reactions read each other take their steps together.
/// </summary>
internal sealed class WaveStage : SplitStage, IPacedStage
{
    // The CFL number c dt / h. Leapfrog alone is stable up to 1/√3; between extensions it was seen to fail at 0.53.
    private const double Courant = 0.42;

    // A reaction that oscillates at ω drifts in phase by (ω dt)²/24, which is a hundredth of a radian in a hundred at this ω dt.
    private const double RadiansPerStep = 0.05;

    private const int MostSteps = 1000;

    // A stiffness that changes with the height is measured anew after this many radians, and at most so often in a part.
    private const double RadiansPerStretch = 1;
    private const int MostStretches = 64;

    // Once waves have crossed more voxels than this, the height is too uneven across the band for its defect to be known.
    private const double VoxelsPerExtension = 4 * Courant;

    // Voxels that waves may cross in a substep. It shortens the substep with the voxel, and so the error of splitting too.
    private const double CourantOfSubstep = 4;

    private readonly Wave[][] groups;
    private readonly CouplingGraph couplings = new();

    public WaveStage(Film film)
    {
        Wave[] waves =
            [.. from field in film.AllFields from i in Enumerable.Range(0, field.Rates.Length) select new Wave(field, i)];
        bool areCoupled = waves.Any(wave => waves.Any(other => other != wave && wave.Forcing?.Reads(other.Height) == true));
        groups = areCoupled ? [waves] : [.. waves.Select(wave => new[] { wave })];
        foreach (var wave in waves)
            wave.ReadsHeights = waves.Any(other => wave.Forcing?.Reads(other.Height) == true);
    }

    public override string Name => "waves";

    public Pace PaceOf(Film film, Substep frame)
    {
        Pace pace = default;
        foreach (var group in groups)
        {
            var (forSpeed, forStiffness) = StepsOf(film, group, frame.Start, frame.Duration);
            pace |= new Pace(Math.Max(forSpeed * Courant / CourantOfSubstep, forStiffness / MostSteps), "The waves");
        }
        return pace;
    }

    protected override bool Changes(FilmField field) => field.Rates.Length > 0;

    protected override void Advance(Film film, double start, double duration, bool isExtended)
    {
        foreach (var group in groups)
        {
            // Within each part, a forcing is read at the time of its middle.
            int parts = 1;
            foreach (var wave in group)
                parts = wave.Forcing is null ? parts : Math.Max(parts, film.SamplesInTime([wave.Forcing], start, duration));
            double unextended = isExtended ? 0 : double.PositiveInfinity;
            for (int part = 0; part < parts; part++)
                AdvanceInStretches(film, group, start + part * duration / parts, duration / parts, parts, ref unextended);
        }
    }

    /// <summary>
    /// A reaction such as -f³ is soft near 0, and steps chosen there would overshoot where it is stiff, with ever more energy. So
    /// a stretch of equal steps is halved until it is short, or as stiff at its end as at its start, as it is under a linear one.
    /// </summary>
    private void AdvanceInStretches(Film film, Wave[] group, double start, double duration, int parts, ref double unextended)
    {
        bool readsHeights = Array.Exists(group, wave => wave.ReadsHeights);
        for (int done = 0, length; done < MostStretches; done += length)
        {
            double from = start + duration * done / MostStretches;
            double span, forSpeed, forStiffness;
            for (length = MostStretches - done; ; length /= 2)
            {
                span = duration * length / MostStretches;
                (forSpeed, forStiffness) = StepsOf(film, group, from + span / 2, span);
                double atEnd = readsHeights ? StiffStepsAtEnd(film, group, from + span / 2, span) : forStiffness;
                bool isLinear = Math.Abs(atEnd - forStiffness) <= 0.01 * forStiffness;
                forStiffness = Math.Max(forStiffness, atEnd);
                if (isLinear || forStiffness * RadiansPerStep <= RadiansPerStretch || length == 1)
                    break;
            }
            int steps = (CountSteps(film, group, forSpeed * parts, forStiffness * parts) + parts - 1) / parts;
            Advance(film, group, from, span, steps, ref unextended);
        }
    }

    /// <summary>The steps that a span would need at the heights to which the present rates and reactions lead in it.</summary>
    private double StiffStepsAtEnd(Film film, Wave[] group, double time, double span)
    {
        using var scratch = film.Band.Scratch.Open();
        var force = scratch.Scalar(film.Band.Grid);
        foreach (var wave in group)
        {
            wave.Spare = scratch.Scalar(film.Band.Grid);
            wave.Spare.CopyFrom(wave.Height);
            FieldForecast.Extrapolate(film, wave.Spare, wave.Rate, span);
            if (wave.Forcing is null)
                continue;
            wave.Forcing.Fill(force, time, mustBeFinite: false);
            FieldForecast.Extrapolate(film, wave.Spare, force, span * span / 2);
        }
        Array.ForEach(group, static wave => wave.Height.Swap(wave.Spare!));
        double steps = StepsOf(film, group, time, span).ForStiffness;
        Array.ForEach(group, static wave => wave.Height.Swap(wave.Spare!));
        return steps;
    }

    /// <summary>A rate's mean must survive the extension, or the whole surface would rise for ever after.</summary>
    private static void Extend(Film film, Wave wave)
    {
        using var scratch = film.Band.Scratch.Open();
        ScalarField height = scratch.Scalar(film.Band.Grid), rate = scratch.Scalar(film.Band.Grid);
        double mean = Conservation.Mean(film, wave.Field, wave.Rate);
        film.Band.Extend(FieldGroup.Of(wave.Height, wave.Rate), FieldGroup.Of(height, rate), Interpolation.Cubic);
        wave.Height.Swap(height);
        wave.Rate.Swap(rate);
        Conservation.RestoreMean(film, wave.Field, wave.Rate, mean);
    }

    private (double ForSpeed, double ForStiffness) StepsOf(Film film, Wave[] group, double time, double duration)
    {
        double speed = 0, fastestSpatial = 0;
        couplings.Clear();
        foreach (var wave in group)
        {
            speed = Math.Max(speed, wave.Field.Settings.WaveSpeed!.Value / film.Band.VoxelSize);
            double spatial = 0;
            foreach (var (variable, gain) in wave.ReadsHeights ? wave.Forcing!.Gains(time) : [])
            {
                if (variable.Of is null)
                    couplings.Add(variable.Values!, wave.Height, gain);
                else
                    spatial += gain;
            }
            fastestSpatial = Math.Max(fastestSpatial, spatial);
        }
        // These are accelerations, so their gains are ω². A Laplacian's gain of 6 c²/h² adds its c² to the waves' own.
        double frequency = Math.Sqrt(couplings.FastestRate());
        return (Math.Sqrt(speed * speed + fastestSpatial / 6) * duration / Courant, frequency * duration / RadiansPerStep);
    }

    private static int CountSteps(Film film, Wave[] group, double forSpeed, double forStiffness)
    {
        string name = group[0].Field.Name;
        if (forSpeed > MostSteps)
        {
            throw new InputException($"The waves of '{name}' cross more than {(int)(MostSteps * Courant)} voxels "
                + "in a substep. Lower wave_speed, or take more substeps.");
        }
        if (forStiffness > MostSteps && film.Notices.IsNew("stiff wave", name))
        {
            film.Notices.Add($"The reaction of '{name}' swings too fast for {MostSteps} steps a substep, so its phase is wrong. "
                + "Weaken it, or raise grid.substeps.");
        }
        return (int)Math.Ceiling(Math.Min(Math.Max(forSpeed, forStiffness), MostSteps));
    }

    /// <summary>Takes a number of steps, and counts the voxels that the waves have crossed since their last extension.</summary>
    private static void Advance(Film film, Wave[] group, double start, double duration, int steps, ref double unextended)
    {
        var grid = film.Band.Grid;
        double step = duration / steps;
        double courant = 0;
        using var scratch = film.Band.Scratch.Open();
        ScalarField defect = scratch.Scalar(grid), next = scratch.Scalar(grid);
        foreach (var wave in group)
        {
            courant = Math.Max(courant, wave.Field.Settings.WaveSpeed!.Value * step / film.Band.VoxelSize);
            wave.Force = wave.Forcing is null ? null : scratch.Scalar(grid);
            wave.Boundary = DirichletBoundary.TermOf(film, wave.Field, wave.Component, start + duration / 2, scratch);
        }
        for (int kick = 0; kick <= steps; kick++)
        {
            bool extends = kick < steps && unextended + courant > VoxelsPerExtension;
            unextended = (extends ? 0 : unextended) + (kick < steps ? courant : 0);
            foreach (var wave in group)
            {
                if (extends)
                    Extend(film, wave);
                if (wave.Forcing is not null && (kick == 0 || wave.ReadsHeights))
                    wave.Forcing.Fill(wave.Force!, start + duration / 2);
            }
            foreach (var wave in group)
            {
                double speed = wave.Field.Settings.WaveSpeed!.Value / film.Band.VoxelSize;
                double damping = wave.Field.Settings.Damping;
                double length = kick == 0 || kick == steps ? step / 2 : step;
                var coefficients = new Coefficients(
                    SpeedSquared: (float)(speed * speed),
                    Kept: (float)Math.Exp(-damping * length),
                    Kick: (float)Decay.ImpulseTime(damping, length),
                    Drift: kick < steps ? (float)step : 0,
                    Ballast: (float)(step * step * speed * speed / 2));
                film.Operators.Defect.Fill(wave.Height, defect);
                grid.Run(new Leap(film.Weights, wave.Height, wave.Rate, wave.Force, defect, wave.Boundary, coefficients, next));
                wave.Height.Swap(next);
                film.Band.Ghosts.Share(FieldGroup.Of(wave.Height, wave.Rate));
            }
        }
    }

    /// <summary>One component of a field, and what its steps under way need.</summary>
    private sealed class Wave(FilmField owner, int component)
    {
        public FilmField Field => owner;

        public int Component => component;

        public ScalarField Height => owner.Values[component];

        /// <summary>Takes turns with the height while a forecast is read.</summary>
        public ScalarField? Spare { get; set; }

        public ScalarField Rate => owner.Rates[component];

        public BoundFormula? Forcing => owner.Reaction?[component];

        public bool ReadsHeights { get; set; }

        public ScalarField? Force { get; set; }

        public DirichletTerm? Boundary { get; set; }
    }

    /// <param name="SpeedSquared">c² in voxels.</param>
    /// <param name="Kept">The share of the rate that outlasts the kick.</param>
    /// <param name="Kick">For how long the acceleration acts.</param>
    /// <param name="Drift">For how long the new rate acts.</param>
    /// <param name="Ballast">
    /// The mass that a unit of conductance to an edge adds. With c² dt²/2, that spring alone has ω dt ≤ √2, and so stays stable.
    /// </param>
    private readonly record struct Coefficients(float SpeedSquared, float Kept, float Kick, float Drift, float Ballast);

    private readonly struct Leap(
        FaceWeights weights, ScalarField height, ScalarField rate, ScalarField? force, ScalarField defect,
        DirichletTerm? boundary, Coefficients step, ScalarField next) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            var mass = w.Total * (1 / 6f);
            var pull = w.Apply(height, at) + at[defect];
            var inertia = mass + Tiny;
            if (boundary is var (conductance, values))
            {
                pull = V.Fma(at[conductance], at[values] - at[height], pull);
                inertia = V.Fma(at[conductance], step.Ballast, inertia);
            }
            pull *= step.SpeedSquared;
            if (force is not null)
                pull = V.Fma(at[force], mass, pull);
            at[rate] = V.Fma(at[rate], step.Kept, pull * step.Kick / inertia);
            at[next] = V.Fma(at[rate], step.Drift, at[height]);
        }
    }
}
