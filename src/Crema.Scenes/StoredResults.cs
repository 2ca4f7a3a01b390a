using Crema.Formats.Parsing;
using Crema.Rendering;
using Crema.Scenes.Inputs;
using Crema.Scenes.Keys;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;
using Crema.Threading;

namespace Crema.Scenes;

/// <summary>
/// Makes pictures, textures, Alembic and USD from a run's meshes and volumes, without simulating again. Several processes may
/// draw or bake different frames of one folder at the same time.
/// </summary>
public sealed class StoredResults
{
    private readonly Scene scene;
    private readonly ResultOptions options;
    private readonly Manifest manifest;
    private readonly ResultAttributes attributes;
    private readonly SceneLook look;
    private readonly StoredFrames stored;

    internal StoredResults(Scene scene, ResultOptions? options)
    {
        (this.scene, this.options, Folder) = (scene, options ?? new(), options?.Folder ?? scene.OutputFolder);
        manifest = Manifest.Load(Folder);
        Frames = options?.Frames ?? manifest.Frames;
        if (!manifest.Frames.Contains(Frames.First) || !manifest.Frames.Contains(Frames.Last))
            throw new InputException($"{Folder}: it has the frames {manifest.Frames}, not {Frames}. "
                + "Choose frames in that range.");
        attributes = new(manifest.Fields.Select(field => (field.Name, field.Components)), manifest.Inputs);
        look = new(scene, attributes);
        look.FirstRange = manifest.Fields.FirstOrDefault(field => field.Name == look.Shown)?.FirstRange;
        stored = new(Folder, manifest.Name, SceneOf(Folder), attributes);
    }

    internal string Folder { get; }

    internal FrameRange Frames { get; }

    private FileSeries PictureFiles => FileSeries.Of("png", manifest.Name);

    /// <summary>The scene that made a result folder, as it was run, with any further changes.</summary>
    /// <exception cref="InputException">The folder has no results.</exception>
    public static Scene SceneOf(string folder, IEnumerable<string>? overrides = null)
    {
        var manifest = Manifest.Load(folder);
        string path = Path.GetFullPath(Path.Combine(folder, manifest.ScenePath));
        // Through a link, ".." is the parent of where the folder really is.
        string real = Path.GetFullPath(Path.Combine(FileIdentity.Resolved(folder), manifest.ScenePath));
        return Scene.Parse(manifest.SceneText, !File.Exists(path) && File.Exists(real) ? real : path, overrides);
    }

    /// <summary>
    /// Draws the pictures as the scene's <c>[render]</c> table says, and without a range of frames the movie too.
    /// </summary>
    /// <exception cref="InputException">The results are missing, or lack what the scene asks for.</exception>
    public static void Render(Scene scene, ResultOptions? options = null, CancellationToken cancellation = default)
    {
        var results = new StoredResults(scene, options);
        results.Do(isBaking: false, isWhole: options?.Frames is null, cancellation);
        if (options?.Frames is null)
            results.FinishPictures(cancellation);
    }

    /// <summary>
    /// Bakes the textures that the scene's <c>[output.textures]</c> table asks for, or else a PNG of each field.
    /// </summary>
    /// <exception cref="InputException">The results are missing, or there is no mesh with UVs.</exception>
    public static void Bake(Scene scene, ResultOptions? options = null, CancellationToken cancellation = default) =>
        new StoredResults(scene, options).Do(isBaking: true, isWhole: false, cancellation);

    /// <summary>
    /// Writes Alembic or USD into the result folder: from the PLY files, with the bytes that the run would have written, or else
    /// from the VDB files. The colours are the stored ones, unless the scene's <c>[render]</c> table differs from the run's.
    /// </summary>
    /// <exception cref="InputException">The results are missing, or have neither PLY nor VDB files.</exception>
    /// <exception cref="IOException">A file could not be read or written.</exception>
    public static void Export(
        Scene scene, ExportFormat format, ResultOptions? options = null, CancellationToken cancellation = default)
    {
        if (!Enum.IsDefined(format))
            throw new ArgumentOutOfRangeException(nameof(format));
        var results = new StoredResults(scene, options);
        using var threads = Workers.Use(options?.Threads);
        using var folder = results.Open(cancellation);
        var exporter = new Exporter(scene, results.options, folder, results.manifest, results.look, cancellation);
        if (format == ExportFormat.Alembic)
            exporter.WriteAlembic();
        else
            exporter.WriteUsd();
    }

    /// <summary>Finds the mistakes that show without drawing or baking, and the files in the way.</summary>
    internal void Check(bool isBaking, CancellationToken cancellation)
    {
        using var folder = Open(cancellation);
        Prepare(isBaking, isWhole: !isBaking, folder, cancellation);
        Interruptible.Run(() => stored.Read(Frames.First), cancellation);
    }

    /// <summary>Makes the movie, and gives the report a player if the run drew no pictures.</summary>
    internal void FinishPictures(CancellationToken cancellation)
    {
        using var folder = Open(cancellation);
        for (int frame = Frames.First; frame <= Frames.Last; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!IsDone(PictureFiles.At(frame), folder))
                throw new InputException($"{folder[PictureFiles.At(frame)]} was not drawn. Render that frame again.");
        }
        if (new PngOutput().WriteSequence(scene, folder, manifest, new(), cancellation) is { } warning)
            options.Observer?.Warned(warning);
        if (RecordForReport(folder, cancellation) is { } record)
            RunDigest.WriteReport(scene, record, folder);
    }

    private ResultFolder Open(CancellationToken cancellation) =>
        new(Folder, new([scene, SceneOf(Folder)]), isShared: true, cancellation);

    /// <summary>What the report is written from, if it has no player and there is a checkpoint to tell of the run.</summary>
    private RunRecord? RecordForReport(ResultFolder folder, CancellationToken cancellation)
    {
        if (new OutputPlan(SceneOf(Folder)).HasPng)
            return null;
        var record = Checkpoint.In(Folder).Where(entry => folder.Record.StateOf(entry.File) == FileState.Own).Take(1)
            .Select(entry => Checkpoint.Open(folder[entry.File], cancellation)?.Record).FirstOrDefault();
        record?.Statistics.RestoreSeconds(folder[ResultNames.Statistics]);
        return record is { Statistics.Count: > 0 } ? record : null;
    }

    private Work Rendering()
    {
        bool isZUp = scene.Surface["up"] is { } up ? SurfaceKeys.IsZ(up) : manifest.IsZUp;
        var pictures = new Pictures(scene, look, manifest.Outline, isZUp);
        var drops = new StoredDropFiles(Folder, manifest);
        List<string> warnings = [.. stored.LossOf(look.Chosen.Fields), .. drops.Check(Frames)];
        var objects = new ObjectMeshes(scene, OpenObject);
        return new("Rendering", [PictureFiles], (frame, read, drafts) => pictures.Write(read.Mesh, read.Detail,
            objects.At(frame, manifest.VoxelSize), drops.Read(frame)?.Drops, drafts, PictureFiles.At(frame)))
        { Warnings = warnings };

        // Results may be drawn where the inputs are not.
        ShotObject? OpenObject(string name)
        {
            try
            {
                return ShotObject.Open(scene, name, manifest.Frames, manifest.Fps);
            }
            catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
            {
                warnings.Add($"The pictures lack the object '{name}'. {error.Message}");
                return null;
            }
        }
    }

    private Work Baking()
    {
        var textures = new Textures(scene, attributes, look, manifest.Name);
        var key = new OutputPlan(scene).UserMesh;
        bool isStored = key is not null && new OutputPlan(SceneOf(Folder)) is { HasPly: true } run
            && key.Text == run.UserMesh?.Text;
        var shot = isStored ? null : ResumedShot.Open(scene, manifest, Folder);
        var userMesh = shot is null ? null : UserMesh.Open(scene, shot, key);
        var tiles =
            shot is null ? new(manifest.Frames, frame => stored.Read(frame).Mesh.CornerUVs) : TextureTiles.Of(scene, shot);
        List<FileSeries> series = [.. textures.Names.All.SelectMany(texture => tiles.Usual.Select(texture.Files.In))];
        return new("Baking", series, (frame, read, drafts) =>
        {
            var mesh = userMesh is null ? read.Mesh : userMesh.At(frame) with { Attributes = [] };
            var sampler = userMesh is null ? null : new MeshSampler(read.Mesh);
            var detail = read.Detail is null ? null : new TexelDetail(read.Detail.Source ?? sampler!, mesh);
            var sampled = textures.Sample(mesh, tiles,
                (texels, baker) => sampler?.SampleOnto(texels, point => baker.FacingOf(mesh, point)) ?? texels);
            textures.Write(sampled, detail, drafts, frame);
        })
        { Warnings = [.. textures.Names.Warnings, .. tiles.Warnings, .. stored.LossOf(textures.Fields)] };
    }

    /// <summary>Lists the files to write, and makes sure that their names are free and their meshes can be read.</summary>
    private Work Prepare(bool isBaking, bool isWhole, ResultFolder folder, CancellationToken cancellation)
    {
        var work = Interruptible.Run(() => isBaking ? Baking() : Rendering(), cancellation);
        options.Observer.Tell([.. SceneWarnings.OfStored(scene, look, isBaking), .. work.Warnings]);
        for (int frame = Frames.First; frame <= Frames.Last; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            var due = work.Series.ConvertAll(files => files.At(frame)).FindAll(file => !(options.Resume && IsDone(file, folder)));
            due.ForEach(folder.Claim);
            work.Due.UnionWith(due);
            if (due.Count > 0)
                stored.Check(frame);
        }
        if (!isWhole)
            return work;
        foreach (string movie in new PngOutput().SequenceFilesOf(scene, manifest.Name, manifest.Frames))
            folder.Claim(movie);
        if (RecordForReport(folder, cancellation) is not null)
            folder.Claim(ResultNames.Report);
        return work;
    }

    private void Do(bool isBaking, bool isWhole, CancellationToken cancellation)
    {
        using var threads = Workers.Use(options.Threads);
        using var folder = Open(cancellation);
        var work = Prepare(isBaking, isWhole, folder, cancellation);
        options.Observer?.Started($"{work.Activity} {manifest.Name} in {Folder}, {Frames.InWords}", Frames.Count);
        // The old files stay until each is replaced. The first new one marks them, so that --resume can tell them apart.
        List<string>? outdated = [.. work.Due.Where(file => File.Exists(folder[file])).Select(FolderRecord.OutdatedLine)];
        foreach (int frame in Enumerable.Range(Frames.First, Frames.Count))
        {
            cancellation.ThrowIfCancellationRequested();
            bool isDue = work.Series.Exists(files => work.Due.Contains(files.At(frame)));
            if (isDue)
            {
                // A frame may have tiles that the shot's others lack.
                bool IsWanted(string file) => work.Due.Contains(file) || !work.Series.Exists(files => files.At(frame) == file);
                var drafts = new Drafts(folder, cancellation) { Filter = IsWanted };
                Interruptible.Run(() => work.Write(frame, stored.Read(frame), drafts), cancellation);
                folder.Commit(drafts, outdated);
                outdated = null;
                options.Begun?.Invoke();
            }
            options.Observer?.FrameDone(frame, isDue ? "" : "done before");
        }
    }

    private bool IsDone(string file, ResultFolder folder) =>
        folder.Record.IsCurrent(file) && File.GetLastWriteTimeUtc(folder[file]) >= options.KeepsSince
        && (folder.Record.StateOf(file) == FileState.Own || FileMarks.IsUsableFrame(folder[file]));

    /// <summary>What is done for each frame, and the files that it writes.</summary>
    private sealed record Work(string Activity, List<FileSeries> Series, Action<int, StoredFrame, Drafts> Write)
    {
        public List<string> Warnings { get; init; } = [];

        /// <summary>Those of the files that are not done.</summary>
        public HashSet<string> Due { get; } = [];
    }
}
