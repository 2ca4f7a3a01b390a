using Crema.Geometry;
using Crema.Rasterising;
using Crema.Results;
using Crema.Settings;
using Crema.Stages;
using Crema.Surfaces;
using Crema.Threading;

namespace Crema;

/// <summary>
/// A film on a moving surface. Call <see cref="Start"/> or <see cref="LoadState"/>, then <see cref="AdvanceFrame"/> for each
/// further frame. After an exception or a cancellation, only <see cref="Start"/> or <see cref="LoadState"/> can go on.
/// </summary>
public sealed class Simulation
{
    // Above this share of the area, a user should know that the band does not resolve the surface.
    private const double NotableThinShare = 0.25;

    private readonly List<IStage> stages;
    private readonly List<SimulationWarning> warnings = [];
    private readonly MeshExtractor meshes;
    private readonly SubstepChoice substeps;
    private readonly FieldWatch watch = new();
    private FrameStatistics? statistics;
    private Progress progress;

    /// <summary>Checks the settings and their formulas; the surface is not read yet.</summary>
    /// <exception cref="InputException">A setting or a formula is wrong.</exception>
    public Simulation(ISurface surface, SimulationSettings settings)
    {
        SettingsCheck.Check(settings, surface);
        Film = new(surface, settings);
        stages = StandardStages.For(Film);
        meshes = new(Film);
        substeps = new(Film);
    }

    /// <summary>
    /// What each substep does, in order. Of <c>transport</c>, <c>reset</c>, <c>exchange</c>, <c>equations</c>, <c>waves</c>,
    /// <c>coating</c>, <c>coupling</c>, <c>forces</c>, <c>viscosity</c> and <c>pressure</c> or <c>marangoni</c>, it starts with
    /// those that the settings need.
    /// </summary>
    public IList<IStage> Stages => stages;

    /// <summary>The present state.</summary>
    public Film Film { get; }

    /// <summary>The frame that was computed last; the first is 0.</summary>
    public int Frame => progress.Frame;

    /// <summary>Its time in seconds.</summary>
    public double Time => Frame / Film.Settings.Fps;

    /// <summary>That frame in numbers.</summary>
    public FrameStatistics Statistics =>
        statistics ?? throw new InvalidOperationException("The simulation has no finished frame. Call Start or LoadState.");

    /// <summary>What was noticed since the start, or since the state was loaded.</summary>
    public IReadOnlyList<SimulationWarning> Warnings => warnings;

    /// <summary>
    /// The time spent so far in each stage, and in reading the <c>surface</c>, building the <c>band</c>, renewing the
    /// <c>detail</c> and <c>results</c>.
    /// </summary>
    public IReadOnlyDictionary<string, TimeSpan> StageTimes => Film.Timer.Times;

    /// <summary>About how much memory a simulation needs on a surface of an area, without the surface's own.</summary>
    public static double EstimateBytes(double area, SimulationSettings settings)
    {
        // The floats of a slot: the band and its weights, the velocity and what the stages borrow. A film that slips needs more
        // for its paths, and a fluid for the pressure's solver and its history.
        int floats = 32 + settings.Flow.Model switch { FlowModel.Attached => 0, FlowModel.Fluid => 18, _ => 8 }
            + (settings.Flow.HasSurfactant ? 3 : 0)
            + settings.Inputs.Count
            + settings.Fields.Sum(field => field.Initial.Count * (field.WaveSpeed is null ? 1 : 2))
            + FilmDetail.FloatsPerSlot(settings) + FilmObjects.FloatsPerSlot(settings) + CoatingStage.FloatsPerSlot(settings);
        return area / (settings.VoxelSize * settings.VoxelSize) * GridLimits.SlotsPerArea * floats * sizeof(float) * 1.4;
    }

    /// <summary>Computes frame 0, the initial state.</summary>
    public void Start()
    {
        using var threads = Workers.Use(Film.Settings.Threads);
        BeginFrame(0);
        Film.Builder.FirstSize = 0;
        warnings.Clear();
        watch.Histories.Clear();
        Film.Notices.Clear();
        Film.InitialOrder.Warnings.ForEach(Film.Notices.Add);
        Film.Builder.Sheets.Reset();
        Film.BuildBand(0, 0);
        using (Film.Timer.Measure("start"))
        {
            InitialState.Fill(Film, 0);
            Film.Pins?.Start();
        }
        Film.Detail?.Start();
        Finish(default, null);
    }

    /// <summary>Computes the next frame.</summary>
    /// <exception cref="FieldException">A field or the flow has blown up.</exception>
    /// <exception cref="InputException">The surface or a formula fails in this frame.</exception>
    public void AdvanceFrame(CancellationToken cancellation = default)
    {
        using var threads = Workers.Use(Film.Settings.Threads, cancellation.CanBeCanceled ? cancellation : null);
        var before = Statistics;
        cancellation.ThrowIfCancellationRequested();
        BeginFrame(Frame + 1);
        int count;
        using (Film.Timer.Measure("transport"))
            count = substeps.For(stages, SubstepAt(0, 1));
        Film.Detail?.BeginFrame(SubstepAt(0, 1), count);
        foreach (var stage in stages)
        {
            using (Film.Timer.Measure(stage.Name))
                stage.BeginFrame(Film, SubstepAt(0, count));
        }
        for (int index = 0; index < count; index++)
            Advance(SubstepAt(index, count), cancellation);
        Finish(new(Frame + 1, count, SubstepAt(count - 1, count).Duration), before);
    }

    /// <summary>
    /// The surface as the grid sees it, with normals, the surface's velocities, and as attributes <c>flow</c>, each field,
    /// and <see cref="SimulationSettings.Inputs"/>.
    /// </summary>
    public Mesh ExtractMesh() => Result(() => meshes.Extract(1, Statistics.ThinShare > 0));

    /// <summary>The same with <see cref="SimulationSettings.Detail"/> times as many vertices along each direction.</summary>
    public Mesh ExtractDetailedMesh() => Result(() => meshes.Extract(Film.Settings.Detail, Statistics.ThinShare > 0));

    /// <summary>
    /// A mesh of your own with the attributes of <see cref="ExtractMesh"/>, taken from the nearest point of the surface.
    /// </summary>
    public Mesh SampleOnto(Mesh mesh) => Result(() => meshes.SampleOnto(mesh));

    /// <summary>
    /// The band's voxels with their distances, and as grids the surface's velocity <c>v</c>, <c>flow</c> and each field.
    /// </summary>
    public VoxelSnapshot ExtractVoxels() => Result(() => VoxelExtractor.Extract(Film));

    /// <summary>The same on a band of voxels that are <see cref="SimulationSettings.Detail"/> times smaller.</summary>
    public VoxelSnapshot ExtractDetailedVoxels() => Result(() => VoxelExtractor.ExtractDetailed(Film));

    /// <summary>
    /// The drops that have left the coatings and are in the air, with velocities, ids, and as attributes <c>radius</c> and each
    /// field, as it was where the drop left. A drop's own coating holds its diameter.
    /// </summary>
    public ParticleSet ExtractDrops() => Result(() => StoredDrops.ToParticles(Film));

    /// <summary>
    /// Writes all that is needed to go on from this frame with the same results, in a format that later releases read.
    /// </summary>
    public void SaveState(Stream stream)
    {
        _ = Statistics;
        using var threads = Workers.Use(Film.Settings.Threads);
        Film.Pins?.Review();
        SavedState.Write(stream, Film, progress, watch);
    }

    /// <summary>
    /// Goes on from a saved state. The surface, the voxel size and the frame rate must be as they were; other settings may
    /// differ, the detail too. Fields are matched by name, and new ones start from their initial values.
    /// </summary>
    /// <exception cref="InputException">The state is damaged, or does not fit the settings.</exception>
    public void LoadState(Stream stream)
    {
        using var threads = Workers.Use(Film.Settings.Threads);
        statistics = null;
        warnings.Clear();
        progress = SavedState.Read(stream, Film, watch);
        statistics = FilmStatistics.Of(Film, Time, progress.Substeps);
    }

    /// <summary>As <see cref="SampleOnto(Mesh)"/>, for points that are given as a first corner and weights on a mesh.</summary>
    internal Mesh SampleOnto(Mesh points, Mesh mesh, Func<int, (int, Vector3)> pointOf) =>
        Result(() => meshes.SampleOnto(points, mesh, pointOf));

    /// <summary>The fields' detail in this frame, which further frames do not change; null if no field has any.</summary>
    internal DetailSnapshot? SnapshotDetail() => Result(() => DetailSnapshot.CopyOf(Film));

    private void Advance(Substep substep, CancellationToken cancellation)
    {
        foreach (var stage in stages)
        {
            if (stage is not ForceStage forces)
                continue;
            using (Film.Timer.Measure(stage.Name))
                forces.BeginSubstep(Film, substep);
        }
        foreach (var stage in stages)
        {
            cancellation.ThrowIfCancellationRequested();
            using var timing = Film.Timer.Measure(stage.Name);
            stage.Apply(Film, substep);
            // The standard stages keep the fields' ghosts up themselves.
            bool isStandard = stage.GetType().Assembly == typeof(Simulation).Assembly;
            if (!isStandard || stage is CouplingStage or ForceStage or PressureStage)
                Film.ShareWithGhosts(isFlowOnly: isStandard);
        }
        using (Film.Timer.Measure("transport"))
            Film.History?.EndSubstep(substep);
        Film.Detail?.EndSubstep(substep);
    }

    private Substep SubstepAt(int index, int count) => new(
        (Frame + (double)index / count) / Film.Settings.Fps, (Frame + (index + 1.0) / count) / Film.Settings.Fps,
            index, count);

    private void BeginFrame(int frame)
    {
        statistics = null;
        Film.Frame = frame;
        Film.PressureResidual = 0;
        Film.Operators.Solver.HasFailed = false;
        Film.Notices.Pending.Clear();
        foreach (var field in Film.AllFields)
            field.Correction = 0;
    }

    private void Finish(Progress reached, FrameStatistics? before)
    {
        using var timing = Film.Timer.Measure("results");
        progress = reached;
        statistics = FilmStatistics.Of(Film, Time, progress.Substeps);
        SurfaceReview.AddNotices(Film);
        if (Film.Operators.Solver.HasFailed && Film.Notices.IsNew("solver"))
        {
            Film.Notices.Add("A solve for the pressure or for diffusion did not converge, so it is less exact. "
                + "Necks and sheets that are thinner than the band cause that.");
        }
        foreach (string message in Film.Notices.Pending.Concat(watch.Review(Film, statistics)))
            warnings.Add(new(Frame, message));
        if (statistics.ThinShare > NotableThinShare && !(before?.ThinShare > NotableThinShare))
        {
            warnings.Add(new(Frame, $"{(int)(statistics.ThinShare * 100)}% of the area is on sheets and droplets "
                + "thinner than the band. A smaller voxel size resolves more of them."));
        }
    }

    private T Result<T>(Func<T> extract)
    {
        _ = Statistics;
        using var threads = Workers.Use(Film.Settings.Threads);
        using var timing = Film.Timer.Measure("results");
        Film.Pins?.Review();
        return extract();
    }
}
