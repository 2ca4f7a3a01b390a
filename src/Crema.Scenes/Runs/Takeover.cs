using Crema.Formats.Parsing;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Runs;

/// <summary>
/// The moment at which a run takes a folder over from the results that were there. All that it needs is checked and drafted
/// beforehand, and it happens only once a new frame is ready. A crash at any point of it leaves a folder that can be resumed.
/// </summary>
internal sealed class Takeover(ResultFolder folder, Action? onDone)
{
    // While this note stands, --resume with the same scene finishes the replacement instead of trusting the old results.
    private const string OrderKey = "to be replaced by";

    private readonly List<string> outgoing = [];
    private readonly List<string> outdated = [];
    private string? order;

    /// <summary>What gets its name as soon as the old results are gone.</summary>
    public Drafts Incoming { get; } = new(folder);

    /// <summary>The summaries of the frames that stay, which must stop naming the others before those go.</summary>
    public RunDigest? Remainder { get; set; }

    /// <summary>Lines for the record that replace its notes on inputs.</summary>
    public List<string> InputNotes { get; set; } = [];

    /// <summary>The run's Alembic archive, which takes the place of any that was left open.</summary>
    public GrowingArchive? Archive { get; set; }

    public bool IsDone { get; private set; }

    /// <summary>Whether any frame or checkpoint is at stake.</summary>
    public bool RemovesFrames { get; private set; }

    public static bool HasResults(FolderRecord record) =>
        record.Names.Exists(file => ResultNames.IsOfRun(file) && record.StateOf(file) == FileState.Own);

    /// <summary>What tells one replacement from another.</summary>
    public static string OrderFor(Scene scene, FrameRange frames, int? branchFrame) =>
        $"{Checksum.Of(FormattableString.Invariant($"{frames.First} {branchFrame} {scene.ResolvedText}")):x8}";

    /// <summary>The replacement for which a folder's results are waiting, if there is one.</summary>
    public static string? OrderIn(FolderRecord record) => record.Notes.GetValueOrDefault(OrderKey);

    public static bool IsOrderedIn(string folder, CancellationToken cancellation) =>
        new RecordLog(folder).Exists && OrderIn(new(folder, cancellation)) is not null;

    /// <summary>Notes that a folder's results are to be replaced, and leaves them as they are.</summary>
    public static void Order(ResultFolder folder, string order) =>
        folder.Append([FolderRecord.NoteLine(OrderKey, order)], isDurable: true);

    /// <summary>Refuses what is in the way of the files that a run will write from a frame on.</summary>
    public static void ClaimFiles(
        ResultFolder folder, Scene scene, Shot? shot, FrameRange frames, int from, CancellationToken cancellation)
    {
        var plan = new OutputPlan(scene);
        Array.ForEach(ResultNames.Summaries, folder.Claim);
        foreach (var series in plan.SeriesOf(scene.Name, shot))
        {
            int last = Directory.Exists(folder[series.Folder]) && !series.IsFirstOnly
                ? frames.Last
                : Math.Min(from, frames.Last);
            for (int frame = from; frame <= last; frame++)
            {
                cancellation.ThrowIfCancellationRequested();
                folder.Claim(series.At(frame));
            }
        }
        if (from > frames.Last)
            return;
        plan.SequenceFilesOf(scene.Name, frames).ForEach(folder.Claim);
        if (from == frames.First)
            folder.Claim(Checkpoint.FileAt(Checkpoint.BeforeFirstFrame));
        foreach (var (file, frame) in Checkpoint.In(folder.Path))
        {
            if (frame >= from && frame <= frames.Last && plan.KeepsCheckpointAt(frame, frames)
                && file == Checkpoint.FileAt(frame) && folder.Record.StateOf(file) == FileState.Foreign)
                throw folder.InTheWay(file, FileState.Foreign);
        }
        folder.Claim(CheckpointKeeper.FileAt(folder, frames.Last));
    }

    /// <summary>Plans the removal of all of a run's results.</summary>
    public void RemoveAll(string replacement, CancellationToken cancellation)
    {
        order = replacement;
        Plan(_ => true, cancellation);
    }

    /// <summary>Plans the removal of what lies past a frame, and of the files that hold all frames.</summary>
    public void RemoveAfter(int last, CancellationToken cancellation) => Plan(
        file => FrameOf(file) is { } frame ? frame > last : Array.IndexOf(ResultNames.Summaries, file) < 0, cancellation);

    /// <summary>Lets some files of all frames stay until they are replaced, since their frames still count.</summary>
    public void Spare(List<string> files) => outdated.AddRange(files.Where(outgoing.Remove));

    /// <summary>Carries it out, unless that has been done.</summary>
    public void Commit()
    {
        if (IsDone)
            return;
        if (order is not null)
            Order(folder, order);
        if (Archive?.IsInPlace != true && File.Exists(folder[ResultNames.OpenArchive]))
            Retry.Briefly(() => File.Delete(folder[ResultNames.OpenArchive]));
        if (RemovesFrames)
            Remainder?.Write();
        outgoing.ForEach(folder.Remove);

        List<string> notes = outdated.ConvertAll(FolderRecord.OutdatedLine);
        foreach (string key in folder.Record.Notes.Keys)
        {
            if (RemovesFrames && (key.StartsWith(InputWatch.NotePrefix, StringComparison.Ordinal)
                || (order is not null && key == StageClock.NoteKey)))
                notes.Add(FolderRecord.NoteLine(key, ""));
        }
        notes.AddRange(InputNotes);
        folder.Commit(Incoming, notes);
        if (OrderIn(folder.Record) is not null)
            Order(folder, "");
        Archive?.Settle();
        IsDone = true;
        onDone?.Invoke();
    }

    private static int? FrameOf(string file) => Checkpoint.FrameOf(file) ?? ResultNames.FrameOf(file);

    private void Plan(Predicate<string> isOld, CancellationToken cancellation)
    {
        foreach (string file in folder.Record.Names)
        {
            cancellation.ThrowIfCancellationRequested();
            if (!ResultNames.IsOfRun(file) || !isOld(file))
                continue;
            RemovesFrames |= FrameOf(file) is not null;
            // The record says which tiles a frame has, so it must also forget one that the user has removed.
            if (folder.MayRemove(file) || ResultNames.WithoutTile(file) is not null)
                outgoing.Add(file);
        }
        // What stands for other files goes before them: the summaries, and then the checkpoints from the latest.
        outgoing.Sort((a, b) => Rank(b).CompareTo(Rank(a)));
        static long Rank(string file) => Checkpoint.FrameOf(file) ?? (file.Contains('/') ? long.MinValue : long.MaxValue);
    }
}
