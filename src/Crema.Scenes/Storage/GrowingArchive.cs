using Crema.Formats.Alembic;
using Crema.Formats.Export;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>
/// A run's Alembic archive until it gets its name. It starts as a draft. When the run takes its folder over it becomes
/// <see cref="ResultNames.OpenArchive"/>, which outlasts a kill. That file and the finished archive both go with any frame that
/// a run replaces, so whatever frames they hold are those of the folder's run.
/// </summary>
internal sealed class GrowingArchive
{
    private readonly ResultFolder folder;
    private readonly string name;
    private readonly AlembicSurface surface = new();
    private readonly AlembicWriter writer;
    private readonly string? earlier;
    private string? path;

    /// <summary>Finds the frames that are there already. It only reads.</summary>
    /// <param name="folder">Where it goes.</param>
    /// <param name="runName">The name of the run there.</param>
    /// <param name="firstFrame">The first that it must have.</param>
    /// <param name="sources">Archives of the run that it goes on from, the best first.</param>
    /// <param name="lastKept">The last of their frames that stays.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public GrowingArchive(ResultFolder folder, string runName, int firstFrame, IEnumerable<string> sources, int lastKept,
        CancellationToken cancellation)
    {
        this.folder = folder;
        name = runName;
        writer = new(firstFrame);
        foreach (string source in sources.Where(File.Exists))
        {
            var found = Retry.Reading(source, () =>
            {
                using var stream = InputFile.OpenShared(source);
                return AlembicWriter.Recover(stream, lastKept, cancellation);
            });
            if (found?.FirstFrame <= firstFrame && found.NextFrame >= firstFrame)
            {
                writer = found;
                earlier = source;
                break;
            }
        }
    }

    public int FirstFrame => writer.FirstFrame;

    /// <summary>The frame that it takes next.</summary>
    public int NextFrame => writer.NextFrame;

    /// <summary>Whether it is the folder's <see cref="ResultNames.OpenArchive"/>.</summary>
    public bool IsInPlace => path == folder[ResultNames.OpenArchive];

    /// <param name="mayGoOnInPlace">Whether the open archive's frames past the kept ones are of no further use.</param>
    /// <param name="cancellation">Stops the copying of the frames that stay.</param>
    public void Begin(bool mayGoOnInPlace, CancellationToken cancellation)
    {
        path = mayGoOnInPlace && earlier == folder[ResultNames.OpenArchive] ? earlier : folder.DraftPath();
        Write(stream =>
        {
            if (earlier is null || IsInPlace)
                return;
            using var original = Retry.Reading(earlier, () => InputFile.OpenShared(earlier));
            byte[] block = new byte[1 << 20];
            for (long left = writer.Length; left > 0; left -= block.Length)
            {
                cancellation.ThrowIfCancellationRequested();
                var part = block.AsSpan(0, (int)Math.Min(left, block.Length));
                original.ReadExactly(part);
                stream.Write(part);
            }
        });
    }

    public void Append(ExportMesh mesh) => Write(stream => writer.Append(stream, surface.SamplesOf(mesh)));

    /// <summary>Makes it outlast this process.</summary>
    public void Settle()
    {
        if (!IsInPlace)
            Retry.Briefly(() => File.Move(path!, folder[ResultNames.OpenArchive], overwrite: true));
        path = folder[ResultNames.OpenArchive];
    }

    /// <summary>Gives it its name, or drops it if it has no frames.</summary>
    public void Close(double fps, CancellationToken cancellation)
    {
        if (NextFrame == FirstFrame)
        {
            File.Delete(path!);
            return;
        }
        Write(stream => writer.Close(stream, name, fps));
        var drafts = new Drafts(folder, cancellation);
        drafts.Add(path!, ResultNames.Archive(name), isDurable: true);
        folder.Commit(drafts);
    }

    // A frame is on the disk before the checkpoint that counts on it.
    private void Write(Action<FileStream> write)
    {
        try
        {
            using var stream = new FileStream(path!, FileMode.OpenOrCreate, FileAccess.Write, FileShare.Read, 1 << 16);
            write(stream);
            stream.Flush(flushToDisk: true);
        }
        catch (Exception error) when (Drafts.IsFailureToWrite(error))
        {
            throw Drafts.NotWritten(folder[ResultNames.Archive(name)], error);
        }
    }
}
