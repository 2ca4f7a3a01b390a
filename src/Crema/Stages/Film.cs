using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using Crema.Rasterising;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Stages;

/// <summary>The state of a simulation, which its stages read and change.</summary>
public sealed class Film
{
    // Far above any physical value, and low enough that its square is still a float.
    private const float LargestValue = 1e15f;

    private const double TimeTolerance = 0.01, NotableShare = 0.01;

    internal Film(ISurface surface, SimulationSettings settings)
    {
        Settings = settings;
        Forces = Force.AllOf(settings);
        List<Formula> formulas = [.. settings.AllFormulas(), .. Forces.SelectMany(force => force.Formulas)];
        bool IsRead(string name) => formulas.Exists(formula => formula.Variables.Any(used => VariableTable.Mentions(used, name)));
        Band = new(settings.VoxelSize,
            [.. surface.Attributes.Where(name => IsRead(VariableTable.InputPrefix + name) || IsKept(name))]);
        Operators = new(Band);
        Variables = new(Band, Operators, surface.Attributes);
        Objects = settings.Objects.Count == 0 ? null : new(this, IsRead);
        // The region is found before the film is carried there, so it can read only the surface.
        Builder = new(surface, Band, settings.Region is null
            ? null : Variables.Bind(settings.Region.ToMargin()), settings.Contact);
        if (Builder.Region is { } region)
            Objects?.Serve(region);

        Variables.Add("flow_", Velocity, isState: true);
        DerivedVariables.AddTo(Variables, Velocity, name => settings.Fields.Any(field => field.Name == name));
        bool hasCoating = settings.Fields.Any(field => field is { Kind: FieldKind.Coating, AccelerationScale: > 0 });
        if (IsRead("ax") || IsRead("ay") || IsRead("az") || (hasCoating && !surface.IsStill))
            Variables.Add("a", (Acceleration = VectorField.Empty()).Value);
        bool spreads = settings.Flow.Expansion is not null || settings.Fields.Any(f => f.Exchanges.Any(e => e.Spread != 0));
        Expansion = spreads && settings.Flow is { Model: FlowModel.Fluid, Projection: not PressureModel.None } ? new() : null;
        SlipDivergence = settings.Flow.HasSurfactant ? new() : null;
        History = settings.Flow.Model == FlowModel.Fluid ? new(Band, Velocity) : null;
        AllFields = [.. settings.Fields.Select(field => new FilmField(field))];
        Coatings = [.. AllFields.Where(field => field.IsCoating).Select(field => new Coating(settings, field, AllFields))];
        foreach (var field in AllFields)
            field.AddTo(Variables);
        foreach (var field in AllFields)
            field.Bind(Variables);
        GivenVelocity = settings.Flow.Velocity is null ? null : Variables.Bind(settings.Flow.Velocity, 3);
        foreach (var force in settings.Flow.Model == FlowModel.Fluid ? Forces : [])
            force.Bind(Variables);
        InitialOrder = new(this);
        Pins = PinnedFields.Of(this);
        Detail = FilmDetail.Of(this);
    }

    /// <summary>The voxels around the surface. The stage named <c>transport</c> moves it, and the fields here with it.</summary>
    public Band Band { get; }

    /// <summary>Calculus on <see cref="Band"/>.</summary>
    public SurfaceOperators Operators { get; }

    /// <summary>The film's tangential velocity v in world space, in units a second.</summary>
    public VectorField Velocity { get; } = VectorField.Empty();

    /// <summary>What the film carries, in the order of the settings.</summary>
    public IReadOnlyList<FilmField> Fields => AllFields;

    internal FilmField[] AllFields { get; }

    internal Coating[] Coatings { get; }

    internal SimulationSettings Settings { get; }

    internal BandBuilder Builder { get; }

    internal VariableTable Variables { get; }

    internal BoundFormula[]? GivenVelocity { get; }

    /// <summary>The base animation's acceleration, if a formula or a coating needs it.</summary>
    internal VectorField? Acceleration { get; }

    /// <summary>The rate per second at which sources spread the film, if there are any.</summary>
    internal ScalarField? Expansion { get; }

    /// <summary>With a surfactant, div r per second as its last solve left it.</summary>
    internal ScalarField? SlipDivergence { get; }

    /// <summary>What the flow keeps of its last substep, if it is a fluid.</summary>
    internal FlowHistory? History { get; }

    /// <summary>What the settings ask for, whether the flow's model feels them or not.</summary>
    internal Force[] Forces { get; }

    internal InitialOrder InitialOrder { get; }

    /// <summary>Null if no field can be pinned to the surface's material.</summary>
    internal PinnedFields? Pins { get; }

    /// <summary>Null if no field is kept finer than the grid.</summary>
    internal FilmDetail? Detail { get; }

    /// <summary>Null if there are none.</summary>
    internal FilmObjects? Objects { get; }

    internal Notices Notices { get; } = new();

    internal TimeSampling TimeSampling { get; } = new();

    internal StageTimer Timer { get; } = new();

    /// <summary>The frame that is being computed, or was computed last.</summary>
    internal int Frame { get; set; }

    /// <summary>The share of the film's velocity that a projection has left wrong in this frame, at most.</summary>
    internal double PressureResidual { get; set; }

    internal FaceWeights Weights => Operators.Weights.Current();

    /// <summary>The field of a name.</summary>
    /// <exception cref="KeyNotFoundException">There is none.</exception>
    public FilmField this[string name]
    {
        get
        {
            foreach (var field in AllFields)
            {
                if (field.Name == name)
                    return field;
            }
            throw new KeyNotFoundException($"The film has no field '{name}'.");
        }
    }

    /// <summary>Moves the band to the surface at a time. The fields stay on the old grid.</summary>
    internal void BuildBand(double time, double timeStep)
    {
        SurfaceShape shape;
        using (Timer.Measure("surface"))
            shape = Builder.ShapeAt(time, timeStep);
        using (Timer.Measure("band"))
            Builder.Build(shape, time, timeStep);
        Objects?.Arrive(time, timeStep);
        using (Timer.Measure("band"))
            Operators.Weights.Current();
    }

    /// <summary>All that a simulation needs to go on, under names that a saved state keeps.</summary>
    internal IEnumerable<(string Name, ScalarField[] Components)> State()
    {
        yield return ("flow", Velocity.ToArray());
        if (History is not null)
            yield return ("history", [.. History.Change.ToArray(), History.Pressure]);
        if (Acceleration is { } acceleration)
            yield return ("acceleration", acceleration.ToArray());
        if (Expansion is not null)
            yield return ("expansion", [Expansion]);
        if (SlipDivergence is not null)
            yield return ("divergence", [SlipDivergence]);
        foreach (var field in AllFields)
        {
            yield return (field.StateName, field.Values);
            if (field.Rates.Length > 0)
                yield return ($"rate:{field.Name}", field.Rates);
        }
        foreach (var coating in Coatings)
            yield return ($"trend:{coating.Field.Name}", [coating.Trend]);
    }

    /// <summary>Gives each ghost its donor's values, after a stage that may have treated the two differently.</summary>
    internal void ShareWithGhosts(bool isFlowOnly)
    {
        if (!Band.Ghosts.Any)
            return;
        Band.Ghosts.Share(Velocity);
        foreach (var field in isFlowOnly ? [] : AllFields)
            Band.Ghosts.Share(field.Values);
    }

    /// <summary>The integral and range of a component, which is checked on the way.</summary>
    internal Reduction Measure(string name, ScalarField values)
    {
        var tally = Weights.Measure(values);
        return double.IsFinite(tally.SecondSum) && !(tally.Min < -LargestValue) && !(tally.Max > LargestValue)
            ? tally
            : throw BlownUp(name);
    }

    /// <summary>
    /// In how many equal parts a step has to read formulas, each at its middle, to follow their changes in time.
    /// </summary>
    internal int SamplesInTime(ReadOnlySpan<BoundFormula> formulas, double start, double duration)
    {
        var (count, failed) = TimeSampling.Choose(formulas, start, duration, TimeTolerance);
        if (failed is not null && Notices.IsNew("time", failed.Text))
        {
            Notices.Add($"The formula \"{failed.Text}\" changes too fast in time for {TimeSampling.MostSamples} readings a "
                + "substep to follow. Slow it down, or raise grid.substeps.");
        }
        return count;
    }

    /// <summary>
    /// Whether some mass is enough of the area to matter. A limiter that acts on less is taming single droplets.
    /// </summary>
    internal bool IsNotable(double mass) => mass > NotableShare * Weights.TotalMass;

    /// <summary>Diffusivity · time, from units² to voxels².</summary>
    internal double DiffusionAmount(string name, double area)
    {
        double amount = area / (Band.VoxelSize * Band.VoxelSize), across = Builder.FirstSize / Band.VoxelSize;
        // On a smaller surface, the most that a step can do evens the field out just as well.
        if (amount > Diffusion.MostAmount && across * across > Diffusion.MostAmount && Notices.IsNew("diffusion", name))
            Notices.Add($"'{name}' diffuses over more voxels than one step can reach, so it evens out too slowly. Raise "
                + "grid.substeps.");
        return amount;
    }

    internal FieldException BlownUp(string name) => new(name, Frame, name == SettingsCheck.FlowName
        ? "its speed is beyond all bounds. Weaken the forces, or add friction."
        : "its values are beyond all bounds, or not numbers. Check its reaction and its sources.");

    /// <summary>Whether results carry one of the surface's attributes.</summary>
    internal bool IsKept(string attribute) => Settings.Inputs.Any(input => VariableTable.Mentions(input, attribute));
}
