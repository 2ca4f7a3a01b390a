using System.Text;
using Crema.Formats;
using Crema.Formats.Blosc;
using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Formats.Tests.Volumes;
using Crema.Formulas;
using Crema.Geometry;

namespace Crema.Fuzz;

/// <summary>A parser to fuzz.</summary>
/// <param name="Run">Parses one input, given a folder for the files that it needs.</param>
/// <param name="Seeds">Valid inputs to start from. Where there are none, the user gives some files.</param>
internal sealed record Target(Action<byte[], string> Run, Func<IEnumerable<byte[]>> Seeds)
{
    private const int BlenderConfigLength = 204;

    public static Dictionary<string, Target> All { get; } = new()
    {
        ["obj"] = Geometry("obj", "o a\nv 0 0 0 1 0 0\nv 2 0 0\nv 1 1 0\nv 1 3 0\nvt 0 1\ng b\nf 1/1 3/1/1 \\\n-3//1 4\n"),
        ["ply"] = Geometry("ply"),
        ["stl"] = Geometry("stl"),
        ["bgeo"] = Geometry("bgeo"),
        ["houdini"] = new(ReadHoudini, HoudiniFiles),
        ["vtk"] = Geometry("vtk"),
        ["vtu"] = Geometry("vtu"),
        ["csv"] = Geometry("csv", "Title\n\"Points:0\",Points:1,Points:2,id,r,g,b,note\n1,2,\"3.5\",4,5,6,7,\"a,\nb\"\n",
            "# xyz\n1 2 3 4\n"),
        ["vdb"] = Geometry("vdb") with { Seeds = () => [Snapshots.Around([(new(12, 12, 12), 2)], 1.1, 3).ToVdb()] },
        ["abc"] = Geometry("abc") with { Seeds = () => [Archive()] },
        ["usda"] = UsdTargets.Text,
        ["usdc"] = UsdTargets.Crate,
        ["usdz"] = UsdTargets.Package,
        ["gltf"] = Geometry("gltf"),
        ["blender"] = new(ReadBlenderCache, () => [BlenderCache()]),
        ["blosc"] = new((content, _) => BloscDecoder.Decode(new("chunk", []), content), () => [BloscChunk()]),
        ["image"] = new((content, work) => Rendering.Image.Load(Store(work, "input.png", content)), () => []),
        ["pattern"] = new((content, _) => FramePattern.Parse(Encoding.UTF8.GetString(content)),
            Texts("a/b_####.$F4.%04d.${F3}.obj")),
        ["formula"] =
            new(Evaluate, Texts("mix(f, -2.5e-1^x, smoothstep(0, 1, noise(x, y, t))) > gradient(f).x and not input.a.y / pi")),
        ["scene"] = SceneTargets.Toml,
        ["option"] = SceneTargets.Options,
        ["checkpoint"] = SceneTargets.Checkpoints,
        ["manifest"] = SceneTargets.Manifests,
        ["job"] = SceneTargets.Jobs,
    };

    public static Func<IEnumerable<byte[]>> Texts(params string[] texts) => () => texts.Select(Encoding.UTF8.GetBytes);

    private static Target Geometry(string ending, params string[] texts) => new(
        (content, work) => ReadAnimation(Store(work, "input." + ending, content)),
        () => Specimen.Variants.Where(variant => variant.Split()[0] == ending)
            .Select(Specimen.Pyramid.Write).Concat(Texts(texts)()));

    public static string Store(string work, string name, ReadOnlySpan<byte> content)
    {
        var path = Path.Combine(work, "files", name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, content);
        return path;
    }

    public static void ReadAnimation(string path)
    {
        var animation = Animation.Open(path);
        new AnimationInfo(animation).ToJson();
        var frame = animation.Read(animation.Count / 2);
        var (velocities, attributes) = frame switch
        {
            Mesh mesh => (mesh.Velocities, mesh.Attributes),
            ParticleSet particles => (particles.Velocities, particles.Attributes),
            _ => (null, []),
        };

        // The solver relies on all of this.
        var count = frame.Points().Length;
        if ((velocities?.Length ?? count) != count || attributes.Any(a => a.Values.Length != (long)count * a.Components)
            || (frame is Mesh { Triangles: var corners, CornerUVs: var uvs }
                && (corners.Any(vertex => (uint)vertex >= count) || (uvs?.Length ?? corners.Length) != corners.Length)))
            throw new InvalidOperationException("The arrays of the frame do not fit together.");
    }

    private static void ReadHoudini(byte[] content, string work)
    {
        var path = Store(work, "input.geo", content);
        ReadAnimation(path);
        Animation.Open(path, new() { ObjectName = "second" }).Read(0);
    }

    private static IEnumerable<byte[]> HoudiniFiles()
    {
        var squares = HoudiniSpecimen.Squares;
        string[] documents =
        [
            squares,
            HoudiniSpecimen.Packed(HoudiniSpecimen.Packed(squares, 2, "PackedFragment", "'attribute':'name','name':'left',"),
                parameters: "'pointinstancetransform':true,", pointAttributes: HoudiniSpecimen.Tuples("v", 3, "[1,2,3]") + ","),
            HoudiniSpecimen.Packed("[]", 1, "PackedDisk", "'filename':'$HIP/input.geo',"),
        ];
        return documents.Select(HoudiniSpecimen.Text).SelectMany(text => new[] { text, HoudiniSpecimen.Binary(text) })
            .Concat(Geometry("geo").Seeds());
    }

    // One input is the three files of a frame: the config, the mesh and, from their signature on, the speed vectors.
    private static void ReadBlenderCache(byte[] content, string work)
    {
        var rest = content.AsSpan(Math.Min(BlenderConfigLength, content.Length));
        var speeds = rest.IndexOf("MD01"u8) is >= 0 and var start ? start : rest.Length;
        Store(work, "config/config_0001.uni", content.AsSpan(..^rest.Length));
        Store(work, "mesh/lVelMesh_0001.uni", rest[speeds..]);
        ReadAnimation(Store(work, "mesh/fluid_mesh_0001.bobj.gz", rest[..speeds]));
    }

    private static byte[] BlenderCache()
    {
        static byte[] Integers(params int[] values) => [.. values.SelectMany(BitConverter.GetBytes)];
        static byte[] Floats(params float[] values) => [.. values.SelectMany(BitConverter.GetBytes)];
        byte[] triangle = [.. Integers(3), .. Floats(0, 0, 0, 1, 0, 0, 0, 1, 0)];
        return
        [
            .. Integers(0, 8, 8, 8, 0, 0), .. Floats(-1, -1, -1, 1, 1, 1), .. new byte[36],
            .. Floats(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1), .. new byte[56],
            .. triangle, .. triangle, .. Integers(1, 0, 1, 2),
            .. "MD01"u8, .. Integers(3), .. new byte[284], .. triangle[4..],
        ];
    }

    private static byte[] Archive()
    {
        float[] square = [0, 0, 0, 0, 1, 0, 1, 1, 0, 1, 0, 0];
        var mesh = SceneObject.Mesh("mesh", [square, square], [4], [0, 1, 2, 3], new Property(".velocities", 3, square));
        return TestArchive.Write([SceneObject.Xform("mover", [0x10], [[0, 0, 0], [1, 0, 0]], mesh)]);
    }

    private static byte[] BloscChunk()
    {
        byte[] floats = [.. Enumerable.Range(0, 512).SelectMany(i => BitConverter.GetBytes(i / 64f))];
        var chunk = new byte[floats.Length + BloscEncoder.Overhead];
        return chunk[..BloscEncoder.Encode(floats, chunk, new byte[floats.Length])];
    }

    private static void Evaluate(byte[] content, string _)
    {
        var formula = Formula.Parse(Encoding.UTF8.GetString(content));
        var results = new double[5];
        formula.Evaluate([.. Enumerable.Range(0, results.Length * formula.Variables.Count).Select(i => i - 2.0)], results);
    }
}
