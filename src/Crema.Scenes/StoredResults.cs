using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;
using Crema.Threading;

namespace Crema.Scenes;

/// <summary>
/// Makes pictures and textures from a run's PLY files, without simulating again. Several processes may work on different frames
/// of one folder at the same time.
/// </summary>
public sealed class StoredResults
{
    private readonly Scene scene;
    private readonly ResultOptions options;
    private readonly Manifest manifest;
    private readonly Channels channels;
    private readonly SceneLook look;

    internal StoredResults(Scene scene, ResultOptions? options)
    {
        (this.scene, this.options, Folder) = (scene, options ?? new(), options?.Folder ?? scene.OutputFolder);
        manifest = Manifest.Load(Folder);
        Frames = options?.Frames ?? manifest.Frames;
        if (!manifest.Frames.Contains(Frames.First) || !manifest.Frames.Contains(Frames.Last))
            throw new InputException($"{Folder}: it has the frames {manifest.Frames}, not {Frames}. "
                + "Choose frames in that range.");
        channels = new(manifest.Fields.Select(field => (field.Name, field.Components)), manifest.Inputs);
        look = new(scene, channels);
        look.FirstRange = manifest.Fields.FirstOrDefault(field => field.Name == look.Shown)?.FirstRange;
    }

    internal string Folder { get; }

    internal FrameRange Frames { get; }

    /// <summary>The scene that made a result folder, as it was run, with any further changes.</summary>
    /// <exception cref="InputException">The folder has no results.</exception>
    public static Scene SceneOf(string folder, IEnumerable<string>? overrides = null)
    {
        var manifest = Manifest.Load(folder);
        return Scene.Parse(manifest.SceneText, Path.GetFullPath(Path.Combine(folder, manifest.ScenePath)), overrides);
    }

    /// <summary>
    /// Draws the pictures as the scene's <c>[render]</c> table says, and without a range of frames the movie too.
    /// </summary>
    /// <exception cref="InputException">The results are missing, or lack what the scene asks for.</exception>
    public static void Render(Scene scene, ResultOptions? options = null, CancellationToken cancellation = default)
    {
        var results = new StoredResults(scene, options);
        results.Do(results.Rendering(), cancellation);
        if (options?.Frames is null)
            results.FinishPictures();
    }

    /// <summary>
    /// Bakes the textures that the scene's <c>[output.textures]</c> table asks for, or else a PNG of each field.
    /// </summary>
    /// <exception cref="InputException">The results are missing, or there is no mesh with UVs.</exception>
    public static void Bake(Scene scene, ResultOptions? options = null, CancellationToken cancellation = default)
    {
        var results = new StoredResults(scene, options);
        results.Do(results.Baking(), cancellation);
    }

    /// <summary>Finds the mistakes that show without drawing or baking.</summary>
    internal void Check(bool isBaking)
    {
        _ = isBaking ? Baking() : Rendering();
        _ = Read(Frames.First);
    }

    /// <summary>Makes the movie, and gives the report a player if the run drew no pictures.</summary>
    internal void FinishPictures()
    {
        for (int frame = Frames.First; frame <= Frames.Last; frame++)
        {
            if (!IsDone(PictureFile(frame)))
                throw new InputException($"{Path.Combine(Folder, PictureFile(frame))} was not drawn. Render that frame again.");
        }
        using var folder = new ResultFolder(Folder, isShared: true);
        if (Pictures.WriteMovie(scene, folder, manifest) is { } warning)
            options.Observer?.Warned(warning);
        if (!new OutputPlan(SceneOf(Folder)).HasPng && Checkpoint.In(Folder) is [var last, ..]
            && Checkpoint.Open(last.Path) is { Record: { Statistics.Count: > 0 } record })
        {
            record.Statistics.RestoreSeconds(folder[ResultFolder.Statistics]);
            RunDigest.WriteReport(scene, record, folder, []);
        }
    }

    private Work Rendering()
    {
        bool isZUp = scene.Surface["up"] is { } up ? SurfaceKeys.IsZ(up) : manifest.IsZUp;
        var pictures = new Pictures(scene, look, manifest.Outline, isZUp);
        options.Observer.Tell(SceneWarnings.OfStored(scene, look, isBaking: false));
        return new("Rendering", PictureFile, (frame, mesh, folder) => pictures.Write(mesh, folder, manifest.Name, frame));
    }

    private Work Baking()
    {
        var (textures, key) = (new Textures(scene, channels, look), new OutputPlan(scene).UserMesh);
        bool isStored = key is not null && key.Text == new OutputPlan(SceneOf(Folder)).UserMesh?.Text;
        var userMesh = isStored ? null : UserMesh.Open(scene, new(scene, manifest.Frames), key);
        options.Observer.Tell(SceneWarnings.OfStored(scene, look, isBaking: true));
        return new("Baking", frame => textures.LastFile(manifest.Name, frame), (frame, stored, folder) =>
        {
            var texels = textures.TexelsOn(userMesh is null ? stored : userMesh(frame) with { Attributes = [] });
            textures.Write(userMesh is null ? texels : new MeshSampler(stored).SampleOnto(texels), folder, manifest.Name, frame);
        });
    }

    private void Do(Work work, CancellationToken cancellation)
    {
        using var threads = Workers.Use(options.Threads);
        using var folder = new ResultFolder(Folder, isShared: true);
        options.Observer?.Started($"{work.Activity} {manifest.Name} in {Folder}, {Frames.InWords}", Frames.Count);
        for (int frame = Frames.First; frame <= Frames.Last; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            bool isDone = options.Resume && IsDone(work.LastFile(frame));
            if (!isDone)
                work.Write(frame, Read(frame), folder);
            options.Observer?.FrameDone(frame, isDone ? "done before" : "");
        }
    }

    private Mesh Read(int frame)
    {
        string[] names = [Channels.Flow, .. channels.FieldNames,
            .. channels.Inputs.Select(input => Channels.InputPrefix + input)];
        string file = Path.Combine(Folder, ResultFolder.FrameFile("ply", manifest.Name, frame));
        return StoredMesh.Read(file, names.Select(name => (name, channels[name])));
    }

    private string PictureFile(int frame) => ResultFolder.FrameFile("png", manifest.Name, frame);

    private bool IsDone(string file) =>
        new FileInfo(Path.Combine(Folder, file)) is { Exists: true } found && found.LastWriteTimeUtc >= options.KeepsSince;

    /// <summary>What is done for each frame, and the file whose presence shows that it has been.</summary>
    private sealed record Work(string Activity, Func<int, string> LastFile, Action<int, Mesh, ResultFolder> Write);
}
