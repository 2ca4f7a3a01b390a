using Crema.Geometry;

namespace Crema.Benchmarks;

/// <summary>
/// Whole runs, each beside one that differs in a single respect. It makes its own inputs in a temporary folder.
/// </summary>
internal sealed class SceneBenchmarks(string folder, string[] caches)
{
    private const int Frames = 8, Repeats = 3;

    private const string SceneText = """
        surface.file = "wobble_#.ply"
        grid = { voxel_size = 0.01, substeps = 5 }
        flow = { velocity = [0, 0, 0], friction = 2, stretch = 0.5, vorticity = 0.5 }
        fields.dye = { kind = "density", initial = "1 + sin(12*x)" }
        output = { formats = [], movie = false }
        """;

    private const string Attached = "flow={model='attached'}";

    private static readonly int Cores = Environment.ProcessorCount;

    private string Scene => Path.Combine(folder, "wobble.toml");

    public static void Run(string[] options)
    {
        var folder = Directory.CreateTempSubdirectory("crema-benchmarks-");
        try
        {
            new SceneBenchmarks(folder.FullName, Array.FindAll(options, option => option.Contains('=')))
                .RunParts(Array.FindAll(options, option => !option.Contains('=')));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private void RunParts(string[] chosen)
    {
        File.WriteAllText(Scene, SceneText);
        Shapes.Write(folder, "wobble", Shapes.Ball(), Frames);
        (string Name, Action Run)[] parts =
        [
            ("stages", Stages), ("cores", CoreCount), ("output", Output), ("voxels", Voxels), ("frames", FrameCount),
            ("particles", Particles), ("triangles", Triangles), ("pieces", Pieces), ("layers", Layers), ("debris", Debris),
            ("objects", Objects), ("coating", Coating), ("soap", Soap),
            ("caches", Caches),
        ];
        if (chosen.Except(parts.Select(part => part.Name)).FirstOrDefault() is { } unknown)
            throw new ArgumentException($"There is no part '{unknown}'.", nameof(chosen));
        foreach (var (name, run) in parts.Where(part => chosen.Length == 0 || chosen.Contains(part.Name)))
        {
            Console.WriteLine($"== {name}");
            run();
        }
    }

    private void Stages()
    {
        var run = Measurement.Of(Scene, Cores);
        Console.WriteLine($"wobble: {Describe(run)}");
        foreach (var (stage, seconds) in run.Stages)
            Console.WriteLine($"  {stage,-18}{seconds,6:F2} s{seconds / run.Seconds,6:P0}");
    }

    private void CoreCount() => Compare("1 core over 2", () => Measurement.Of(Scene, 2), () => Measurement.Of(Scene, 1));

    private void Output() => Compare("VDB, PLY and PNG over none", With(), With("output.formats=[vdb,ply,png]"));

    private void Voxels() =>
        Compare("10 times the voxels", With("surface.frames=[0,3]"), With("surface.frames=[0,3]", "grid.voxel_size=0.003162"));

    private void FrameCount()
    {
        string file = Input("long", Shapes.Ball(), 10 * Frames);
        Compare("10 times the frames", With(file, $"surface.frames=[0,{Frames}]"), With(file), repeats: 1);
    }

    private void Particles() => Compare("1,000,000 particles over 100,000",
        With(Input("few", Shapes.Particles(100_000), 5)), With(Input("many", Shapes.Particles(1_000_000), 5)), repeats: 1);

    private void Triangles() => Compare("2,000,000 triangles over 200,000",
        With(Input("coarse", Shapes.Globe(200_000), 3)), With(Input("fine", Shapes.Globe(2_000_000), 3)), repeats: 1);

    private void Pieces() => Compare("two pieces 10,000 apart over 3 apart",
        With(Input("near", Shapes.Ball(4), Frames, default, new(3, 0, 0)), "grid.voxel_size=0.02"),
        With(Input("far", Shapes.Ball(4), Frames, default, new(10_000, 0, 0)), "grid.voxel_size=0.02"));

    private void Layers()
    {
        string far = Input("apart", Shapes.Ball(), Frames, default, new(3, 0, 0));
        string near = Input("nested", Shapes.Ball().Beside(Shapes.Ball().Scaled(0.99), default), Frames);
        CompareFlows("two layers a voxel apart over far apart", far, near);
    }

    /// <summary>Both have 80,000 triangles, and the balls are 3.2 voxels in radius.</summary>
    private void Debris()
    {
        var ball = Shapes.Ball(1).Scaled(1 / Math.Sqrt(1000));
        string whole = Input("whole", Shapes.Ball(6), Frames);
        foreach (double spacing in (double[])[0.2, 0.075])
        {
            var places =
                Enumerable.Range(0, 1000).Select(i => new Vector3d(i % 10 - 4.5, i / 10 % 10 - 4.5, i / 100 - 4.5) * spacing);
            var pieces = places.Aggregate(new Mesh([], []), (all, place) => all.Beside(ball, place));
            CompareFlows($"1,000 pieces {spacing} apart over one", whole, Input($"debris{spacing * 1000}", pieces, Frames));
        }
    }

    /// <summary>A ball of radius 0.3 and 5,120 triangles that moves through the surface.</summary>
    private void Objects()
    {
        string file = Shapes.Write(folder, "paddle", Shapes.Ball(4).Scaled(0.3), Frames, new Vector3d(0, 0, 1));
        string ball = $"objects.ball.file={file}";
        const string Source = "fields.dye.exchange={toward=2,rate='50*(z>0.95)'}";
        string trail = Source.Replace("z>0.95", "ball.distance<0", StringComparison.Ordinal);
        Compare("a solid object over none", With(), With(ball));
        Compare("a solid object that a source reads over none", With(Source), With(ball, trail));
        Compare("a wet trail over a fixed source, attached", With(Source, Attached), With(ball, trail, Attached));
    }

    /// <summary>The layer is as fast as five substeps allow, and its fingers are resolved.</summary>
    private void Coating()
    {
        const string Layer =
            "fields={honey={kind='coating',initial='0.01*smoothstep(0,0.2,y)',viscosity=0.003,surface_tension=0.004,"
            + "drip=true}}";
        const string Gravity = "flow={gravity=[0,-9.81,0]}", Still = "surface={shape='sphere',frames=[0,8]}";
        Compare("a coating over a fluid film", With(), With(Layer, Gravity));
        Compare("the same on a still sphere", With(Still, "flow.noise=1"), With(Still, Layer, Gravity));
    }

    private void Soap()
    {
        const string Film = "fields.dye.initial=1+0.1*sin(12*x)";
        foreach (string strength in (string[])["1.5", "400"])
        {
            Compare($"soap of strength {strength} over a fluid film", With(Film),
                With(Film, $"flow.marangoni={{field='dye',strength={strength}}}"));
        }
    }

    private void CompareFlows(string title, string first, string second)
    {
        Compare($"{title}, fluid", With(first), With(second));
        Compare($"{title}, attached", With(first, Attached), With(second, Attached));
    }

    private void Caches()
    {
        string bundled = Path.Combine("examples", "data", "small-dam-break", "ParticleData_Fluid_#.bgeo=0.015");
        foreach (string cache in caches.Length > 0 ? caches : [bundled])
        {
            int split = cache.LastIndexOf('=');
            Compare($"{cache} over wobble", With(),
                With($"surface.file={Path.GetFullPath(cache[..split])}", $"grid.voxel_size={cache[(split + 1)..]}"));
        }
    }

    private string Input(string name, Mesh mesh, int last, params Vector3d[] centers) =>
        $"surface.file={Shapes.Write(folder, name, mesh, last, centers)}";

    private Func<Measurement> With(params string[] overrides) => () => Measurement.Of(Scene, Cores, overrides);

    /// <summary>The two take turns, and the fastest of each counts: other work on a machine only ever adds time.</summary>
    private static void Compare(string title, Func<Measurement> first, Func<Measurement> second, int repeats = Repeats)
    {
        var pairs = Enumerable.Range(0, repeats).Select(_ => (First: first(), Second: second())).ToList();
        var (a, b) = (pairs.Select(pair => pair.First).MinBy(run => run.Seconds)!,
            pairs.Select(pair => pair.Second).MinBy(run => run.Seconds)!);
        Console.WriteLine($"{title}: process {b.Seconds / a.Seconds:F2}x, substep {b.SubstepSeconds / a.SubstepSeconds:F2}x, "
            + $"for each voxel {b.NanosecondsPerVoxel / a.NanosecondsPerVoxel:F2}x, memory {b.Megabytes / a.Megabytes:F2}x");
        Console.WriteLine($"  {Describe(b)}\n  {Describe(a)}");
    }

    private static string Describe(Measurement run) => $"{run.Seconds:F2} s, {run.SubstepSeconds * 1000:F1} ms a substep, "
        + $"{run.Voxels:N0} voxels, {run.NanosecondsPerVoxel:F0} ns each, {run.Megabytes:F0} MB";
}
