using Crema;
using Crema.Fuzz;
using SharpFuzz;

switch (args)
{
    case ["prepare", var name, var work] when Target.All.TryGetValue(name, out var target):
        Prepare(target, work);
        return 0;
    case ["fuzz", var name, var work] when Target.All.TryGetValue(name, out var target):
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var content = new MemoryStream();
            stream.CopyTo(content);
            Try(target, content.ToArray(), work);
        });
        return 0;
    case ["replay", var name, var work, .. var paths] when Target.All.TryGetValue(name, out var target):
        return Array.FindAll(paths, path => !Replay(target, path, work)).Length == 0 ? 0 : 1;
    default:
        Console.Error.WriteLine(
            $"usage: Crema.Fuzz prepare|fuzz|replay TARGET FOLDER [FILE...]\ntargets: {string.Join(' ', Target.All.Keys)}");
        return 2;
}

// Writes the target's own seeds, and a copy of this program in which Crema's assemblies report the branches that they take.
static void Prepare(Target target, string work)
{
    var seeds = Directory.CreateDirectory(Path.Combine(work, "seeds")).FullName;
    foreach (var (index, seed) in target.Seeds().Index())
        File.WriteAllBytes(Path.Combine(seeds, $"own{index}"), seed);

    var copies = Directory.CreateDirectory(Path.Combine(work, "bin")).FullName;
    foreach (var path in Directory.GetFiles(AppContext.BaseDirectory))
    {
        var copy = Path.Combine(copies, Path.GetFileName(path));
        File.Copy(path, copy, overwrite: true);
        if (Path.GetFileName(path) is "Crema.dll" or "Crema.Formats.dll" or "Crema.Rendering.dll" or "Crema.Scenes.dll")
            Fuzzer.Instrument(copy, type => type.StartsWith("Crema", StringComparison.Ordinal), Options.Value);
    }
}

// Refusing an input is right. Any other exception, running out of memory included, is a fault.
static void Try(Target target, byte[] content, string work)
{
    try
    {
        target.Run(content, work);
    }
    catch (InputException)
    {
    }
}

static bool Replay(Target target, string path, string work)
{
    try
    {
        Try(target, File.ReadAllBytes(path), work);
        return true;
    }
    catch (Exception fault)
    {
        Console.WriteLine($"{path}\n{fault}\n");
        return false;
    }
}
