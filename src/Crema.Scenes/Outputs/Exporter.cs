using Crema.Formats.Alembic;
using Crema.Formats.Export;
using Crema.Formats.Parsing;
using Crema.Formats.UsdWriting;
using Crema.Geometry;
using Crema.Scenes.Keys;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>Writes Alembic or USD from stored frames, one at a time. PLY files give the bytes of a run.</summary>
internal sealed class Exporter
{
    private readonly Scene scene;
    private readonly ResultOptions options;
    private readonly ResultFolder folder;
    private readonly FrameRange frames;
    private readonly SceneLook look;
    private readonly CancellationToken cancellation;
    private readonly Manifest manifest;
    private readonly StoredSurfaces stored;
    private readonly StoredDropFiles drops;
    private readonly bool keepsColors;
    private readonly Vector3d origin;

    public Exporter(Scene scene, ResultOptions options, ResultFolder folder, Manifest manifest, SceneLook look,
        CancellationToken cancellation)
    {
        this.scene = scene;
        this.options = options;
        this.folder = folder;
        this.look = look;
        this.cancellation = cancellation;
        frames = options.Frames ?? manifest.Frames;
        var run = StoredResults.SceneOf(folder.Path);
        stored = new(folder.Path, manifest, run);
        drops = new(folder.Path, manifest);
        keepsColors = scene.Root["render"]?.ToString() == run.Root["render"]?.ToString();
        // A run that wrote neither meshes nor pictures has no outline.
        this.manifest = manifest.Outline.Length > 0 ? manifest : manifest with
        {
            Outline = Interruptible.Run(() => stored.Read(manifest.Frames.First), cancellation).Mesh.Positions,
        };
        origin = ExportMesh.OriginFor(this.manifest.Outline);
    }

    private IEnumerable<int> Numbers => Enumerable.Range(frames.First, frames.Count);

    /// <summary>The old archive stays until the new one is whole.</summary>
    public void WriteAlembic()
    {
        string file = ResultNames.Archive(manifest.Name);
        if (options.Resume && IsDone(file) && HasFrames(folder[file]))
            return;
        folder.Claim(file);
        Begin("Alembic", AlembicSurface.NamesOf, AlembicDrops.NamesOf, Numbers);
        var drafts = new Drafts(folder, cancellation);
        drafts.Write(file, stream =>
        {
            var writer = new AlembicWriter(frames.First);
            var surface = new AlembicSurface();
            foreach (int frame in Numbers)
            {
                using var mesh = Read(frame);
                writer.Append(stream, surface.SamplesOf(mesh));
                options.Observer?.FrameDone(frame, "");
            }
            writer.Close(stream, manifest.Name, manifest.Fps);
        });
        folder.Commit(drafts);
    }

    /// <summary>Each old clip stays until it is replaced. The first new one marks them, for a resume to know.</summary>
    public void WriteUsd()
    {
        int first = manifest.Frames.First;
        var clips = UsdOutput.ClipsOf(manifest.Name);
        string topology = UsdOutput.TopologyOf(manifest.Name).At(first);
        string[] FilesAt(int frame) =>
            [.. frame == first ? [topology] : (string[])[], .. frames.Contains(frame) ? [clips.At(frame)] : (string[])[]];
        List<int> numbers = [.. Numbers.Prepend(first).Distinct()];
        HashSet<string> due = [.. numbers.SelectMany(FilesAt).Where(file => !(options.Resume && IsDone(file)))];
        bool IsDue(int frame) => Array.Exists(FilesAt(frame), due.Contains);
        foreach (string file in due.Concat(new UsdOutput().SequenceFilesOf(scene, manifest.Name, frames)))
            folder.Claim(file);
        Begin("USD", ClipAttribute.NamesOf, ClipAttribute.DropNamesOf, numbers.Where(IsDue));

        var state = new SequenceState { SharedTopology = UsdOutput.TopologyIn(folder.Path, manifest.Name, first) };
        var writer = new UsdFrames(manifest.Name, first, manifest.Fps, state) { IsExtracted = stored.AreExtracted };
        List<string>? outdated = [.. due.Where(file => File.Exists(folder[file])).Select(FolderRecord.OutdatedLine)];
        foreach (int frame in numbers)
        {
            if (IsDue(frame))
            {
                using var mesh = Read(frame);
                var drafts = new Drafts(folder, cancellation) { Filter = due.Contains };
                writer.Write(mesh, frame, drafts);
                folder.Commit(drafts, outdated);
                outdated = null;
                options.Begun?.Invoke();
            }
            if (frames.Contains(frame))
                options.Observer?.FrameDone(frame, IsDue(frame) ? "" : "done before");
        }
        if (UsdOutput.WriteStage(scene, folder, manifest, frames, cancellation) is { } warning)
            options.Observer?.Warned(warning);
    }

    private void Begin(string format, Func<IReadOnlyList<string>, string[]> namesOf,
        Func<IReadOnlyList<string>, string[]> dropNamesOf, IEnumerable<int> due)
    {
        foreach (int frame in due)
        {
            cancellation.ThrowIfCancellationRequested();
            stored.Check(frame);
        }
        var fields = manifest.Fields.Select(field => field.Name);
        options.Observer.Tell(
        [
            .. SceneWarnings.OfExport(scene, look, format == "USD"),
            .. stored.Warnings,
            .. drops.Check(frames),
            .. MeshOutput.RenamingsOf(fields, format, namesOf),
            .. manifest.HasDrops ? MeshOutput.DropRenamingsOf(fields, format, namesOf, dropNamesOf) : [],
        ]);
        options.Observer?.Started($"Exporting {manifest.Name} in {folder.Path} as {format}, {frames.InWords}", frames.Count);
    }

    private ExportMesh Read(int frame) => Interruptible.Run(() =>
    {
        cancellation.ThrowIfCancellationRequested();
        var (mesh, colors) = stored.Read(frame);
        return new ExportMesh(mesh, keepsColors && colors is not null ? colors : ColoredMesh.Of(mesh, look).Colors, origin)
        {
            Drops = drops.Read(frame) is not { } found ? null
                : (keepsColors ? found : ColoredDrops.Of(found.Drops, mesh, look)).ForExport(origin),
        };
    }, cancellation);

    private bool IsDone(string file) => folder.Record.IsCurrent(file) && folder.Record.StateOf(file) == FileState.Own;

    private bool HasFrames(string archive)
    {
        using var stream = InputFile.OpenShared(archive);
        return AlembicWriter.Recover(stream, int.MaxValue, cancellation) is { } found
            && (found.FirstFrame, found.NextFrame - 1) == (frames.First, frames.Last);
    }
}
