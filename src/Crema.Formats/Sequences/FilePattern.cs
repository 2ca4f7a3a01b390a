namespace Crema.Formats.Sequences;

/// <summary>Files in one folder, with a frame number in their names.</summary>
internal sealed class FilePattern(string text, string folder, NumberedName name) : FramePattern(text, folder)
{
    public override FoundFrames Find((int First, int Last)? frames)
    {
        var names = List(Folder, areFolders: false);
        var found = name.Match(names, allowsFractions: false);
        return found.Count > 0
            ? Take(found.ToLookup(file => (int)file.Number, file => file.Name), frames)
            : throw new InputException($"{Text}: no file matches this pattern. " + (names.Length == 0
                ? "The folder is empty; check the path."
                : $"The folder has {Some(names.Select(NumberedName.Suggest))}."));
    }

    protected override IEnumerable<string> AllNames() =>
        name.Match(List(Folder, areFolders: false), allowsFractions: false).Select(file => file.Name);
}
