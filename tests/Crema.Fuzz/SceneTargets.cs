using System.Text;
using Crema.Formats.Parsing;
using Crema.Scenes;
using Crema.Scenes.Farm;
using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;
using Crema.Scenes.Runs;
using Crema.Scenes.Storage;

namespace Crema.Fuzz;

/// <summary>
/// The parsers of scenes, of options and of what a run stores. No fuzzed scene is run, as it may name any folder.
/// </summary>
internal static class SceneTargets
{
    private const string Small = """
        surface = { shape = "sphere", frames = [1, 2], region = "y > 0.5" }
        grid.voxel_size = 0.4
        flow.friction = 1
        fields.dye = { kind = "density", initial = "2 + x" }
        output.formats = []
        """;

    private const string Broad = """"
        version = 1
        [surface]
        file = ["a_#.obj", 'b\c_$F4.bgeo']
        frames = [1, 0x30]
        up = "y"
        transform = [{ frame = 1 }, { frame = 4, rotate = [0, 0, -7_20], scale = 2 }]
        [flow]
        velocity = [0, "x * t", 1e-3]
        gravity = [0, -9.81, 0]
        buoyancy = { field = "a", reference = 300 }
        [fields]
        "b".initial = ["x", 1, """y\u0020"""]
        [fields.a]
        reaction = "laplacian(a) - b.x"
        edge = "closed"
        [[fields.a.exchange]]
        toward = "input.phase"
        rate = 4.0 # a second
        [output]
        name = "n"
        textures = { formats = ["exr"], size = [16, 32], look = true }
        [render]
        colormap = ["#003", "#ffcc88"]
        camera = { azimuth = -40, position = [1, 2, 3] }
        """";

    private static readonly Lazy<Scene> SmallScene = new(() => Scene.Parse(Small, "small.toml"));

    public static Target Toml { get; } =
        new((content, _) => Check(Scene.Parse(TextDecoder.Decode(content), "scene.toml")), Target.Texts(Small, Broad));

    public static Target Options { get; } = new((content, _) => ParseOption(content),
        Target.Texts("vflow.gravity=[0,1,0],[1,2,3]", "vfields.\"dye\".initial=min(x,y),'2'", "sfields.a.exchange[0].rate=2",
            "f-3-12"));

    // The checksum is left out of the seed and made anew for each input, so that what is behind it is reached.
    public static Target Checkpoints { get; } =
        new(Restore, () => [Stored(folder => Path.Combine(folder, Checkpoint.In(folder)[0].File))[..^sizeof(uint)]]);

    public static Target Manifests { get; } = new(
        (content, work) => Manifest.Load(Path.GetDirectoryName(Target.Store(work, ResultNames.Manifest, content))!).ToJson(),
        () => [Stored(folder => Path.Combine(folder, ResultNames.Manifest))]);

    public static Target Jobs { get; } = new((content, work) => JobFile.Load(Target.Store(work, JobFile.Name, content)), () =>
    [
        Job(new Wedge(SmallScene.Value, "out", ["flow.friction=1,2"], new(1, 2))),
        Job(new FrameJob(SmallScene.Value, "out", true, new(1, 2), 1)),
    ]);

    /// <summary>A checkpoint holds the scene as it is written back, so that must parse too.</summary>
    private static void Check(Scene scene)
    {
        _ = (new OutputPlan(scene), scene.OutputFolder);
        try
        {
            if (Scene.Parse(scene.ResolvedText, scene.Path).ResolvedText != scene.ResolvedText)
                throw new InvalidOperationException("The scene changes when it is written and read.");
        }
        catch (InputException error)
        {
            throw new InvalidOperationException("The scene cannot be read back.", error);
        }
    }

    // The first letter chooses --frames, --set or --vary.
    private static void ParseOption(byte[] content)
    {
        string text = Encoding.UTF8.GetString(content);
        if (text is ['f', .. var range])
            FrameRange.Parse(range);
        else if (text is ['s', .. var assignment])
            Check(SmallScene.Value.With([assignment]));
        else if (text is [_, .. var list])
            Variation.Combine([list]).ForEach(variation => Check(variation.ApplyTo(SmallScene.Value)));
    }

    private static void Restore(byte[] content, string work)
    {
        byte[] sum = BitConverter.GetBytes(Checksum.Of(new MemoryStream(content), content.Length));
        if (Checkpoint.Open(Target.Store(work, "input.checkpoint", [.. content, .. sum])) is not { } checkpoint)
            return;
        checkpoint.Record.Statistics.ToCsv();
        var scene = SmallScene.Value;
        checkpoint.Restore(SceneSimulation.Create(scene, new Shot(scene, null), scene.Settings.VoxelSize, null, []));
    }

    private static byte[] Stored(Func<string, string> choose)
    {
        var folder = Directory.CreateTempSubdirectory("crema-");
        SceneRun.Run(SmallScene.Value, new() { Folder = folder.FullName });
        byte[] content = File.ReadAllBytes(choose(folder.FullName));
        folder.Delete(recursive: true);
        return content;
    }

    private static byte[] Job(FarmJob job)
    {
        var stream = new MemoryStream();
        JobFile.Write(stream, job, keepsEarlier: true);
        return stream.ToArray();
    }
}
