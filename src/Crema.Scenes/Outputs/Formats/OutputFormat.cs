using Crema.Scenes.Inputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>
/// Takes what a frame's files need from the simulation, at once. What it returns writes them while the simulation goes on.
/// </summary>
internal delegate Action<Drafts> Capture(CapturedFrame frame);

/// <summary>
/// A format that a run writes, and the table of all. From the names that a format gives, a run refuses files in the way before it
/// starts, removes and copies results, and finds those that are missing.
/// </summary>
/// <param name="name">Its word in <c>output.formats</c>.</param>
internal abstract class OutputFormat(string name)
{
    /// <summary>A frame's jobs start from the last row, so slow formats belong at the end.</summary>
    public static IReadOnlyList<OutputFormat> All { get; } =
    [
        new DropOutput(),
        new VdbOutput(),
        new PlyOutput(),
        new PngOutput(),
        new AlembicOutput(),
        new UsdOutput(),
        new TextureOutput(),
    ];

    /// <summary>What <c>output.formats</c> may list.</summary>
    public static string[] Words => [.. All.Where(format => format.IsListed).Select(format => format.Name)];

    public string Name => name;

    /// <summary>What the files that hold all frames are called in the time by stage.</summary>
    public virtual string SequenceName => name;

    /// <summary>Whether <c>output.formats</c> asks for it, and not a table of its own.</summary>
    public virtual bool IsListed => true;

    /// <summary>Whether a scene without <c>output.formats</c> writes it.</summary>
    public virtual bool IsDefault => false;

    /// <summary>
    /// Whether its files of all frames stay while the run only gains frames, until they are replaced. They are also written for a
    /// run that ends early.
    /// </summary>
    public virtual bool HasLastingSequence => false;

    public virtual bool IsAskedFor(Scene scene) => OutputPlan.Lists(scene.Output?["formats"], name) ?? IsDefault;

    /// <summary>The files that each frame has. Unless a format says otherwise: <c>FORMAT/NAME.0001.FORMAT</c>.</summary>
    public virtual IEnumerable<FileSeries> SeriesOf(Scene scene, string runName) => [FileSeries.Of(name, runName)];

    /// <summary>The same with the names that only the input shows, as those of UDIM tiles.</summary>
    public virtual IEnumerable<FileSeries> SeriesOf(Scene scene, string runName, Shot shot) => SeriesOf(scene, runName);

    /// <summary>The files that hold all frames at once, such as a movie.</summary>
    public virtual IEnumerable<string> SequenceFilesOf(Scene scene, string runName, FrameRange frames) => [];

    /// <summary>Checks the scene's keys, before any frame is simulated. Null if nothing is written frame by frame.</summary>
    public abstract Capture? Open(OutputSetup setup);

    /// <summary>Writes <see cref="SequenceFilesOf"/>, once all frames are there.</summary>
    /// <returns>A warning, if there is cause for one.</returns>
    public virtual string? WriteSequence(
        Scene scene, ResultFolder folder, Manifest results, SequenceState state, CancellationToken cancellation) => null;
}
