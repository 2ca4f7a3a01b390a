using System.Runtime.InteropServices;
using System.Text;
using Crema.Scenes.Keys;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

/// <summary>
/// Holds what keys are declared to need to what the code does: a key gets a warning exactly if the results are the same bytes
/// with and without it.
/// </summary>
public class KeyNeedTests
{
    private const string Base = """
        [surface]
        frames = [1, 3]
        [grid]
        voxel_size = 0.2
        [fields.dye]
        initial = "1 + 0.5 * sin(3 * x + y)"
        [output]
        formats = ["ply"]
        """;

    // Overrides, parted by semicolons, that stand for one word in a case.
    private static readonly Dictionary<string, string> Words = new()
    {
        ["sphere"] = "surface.shape=sphere",
        ["spinning"] = "surface.shape=sphere;surface.angular_velocity=[0,2,0]",
        ["mesh"] = "surface.file=cache/blob_#.obj",
        ["still"] = "surface.file=cache/blob_0001.obj",
        ["sheet"] = "surface.file=sheet.obj",
        ["liquid"] = "surface.file=liquid_#.ply",
        ["particles"] = "surface.file=drop_#.csv",
        ["bare-particles"] = "surface.file=bare_#.csv",
        ["volume"] = "surface.file=volumes/vdb/shot.#.vdb",
        ["resting-volume"] = "surface.file=volumes/vdb/shot.#.vdb",
        ["gltf"] = "surface.file=flight.gltf",
        ["still-volume"] = "surface.file=volumes/vdb/shot.0001.vdb",
        ["fluid"] = "flow.force=[y*z,x,0]",
        ["attached"] = "flow.model=attached",
        ["prescribed"] = "flow.model=prescribed;flow.velocity=[-y,x,0]",
        ["source"] = "fields.dye.exchange={toward=2,rate='5*(y>0)'}",
        ["coating"] = "fields.dye={kind='coating',viscosity=1,initial='0.5+0.2*x'};flow.gravity=[0,-9,0]",
        ["colour"] = "fields.dye.initial=[x,y,z]",
        ["vdb"] = "output.formats=vdb",
        ["abc"] = "output.formats=abc",
        ["usd"] = "output.formats=usd",
        ["png"] = "output.formats=png;render.size=64;output.movie=false",
        ["redrawn"] = "render.size=64;output.movie=false",
        ["baked"] = "output.formats=[];output.textures.size=16",
        ["film"] = "render.look=thin_film",
        ["plain"] = "render.look=plain",
        ["texture"] = "fields.dye.initial=[x,y];render.look=texture",
    };

    /// <summary>A key with a value, the scenes in which it acts, and those in which it does not.</summary>
    private static readonly (string Key, string Acts, string Idles)[] Keys =
    [
        ("surface.radius=0.8", "sphere", "mesh"),
        ("surface.center=[t,0,0]", "sphere", "mesh"),
        ("surface.angular_velocity=[1,0,0]", "sphere", "mesh"),
        ("surface.particle_radius=0.15", "particles", "mesh, volume, sphere"),
        ("surface.smoothing=3", "particles, still-volume, liquid", "mesh, still, sphere"),
        ("surface.min_piece_size=1.5", "sheet", "sphere"),
        ("surface.crease_angle=1", "mesh, still", "liquid, particles, volume"),
        ("surface.contact=merge", "mesh", "sphere"),
        ("surface.scale=1.2", "mesh, sphere output.mesh=sheet.obj", "sphere"),
        ("surface.file_up=z", "mesh surface.up=y", "sphere surface.up=y"),
        ("surface.velocity_scale=2", "particles, volume, liquid", "mesh, bare-particles, still-volume, resting-volume, sphere"),
        ("surface.object=large", "sheet, gltf", "liquid, particles"),
        ("surface.clip=none", "gltf", "mesh, volume"),
        ("surface.grid=dye", "volume surface.iso_value=0.1 fields.dye.initial=y", "mesh, particles"),
        ("surface.velocity_grid=flow", "volume", "mesh, still-volume"),
        ("surface.iso_value=0.1", "volume", "mesh, particles"),
        ("surface.transform=[]", "", "sphere"),
        ("surface.transform.0.frame=2", "still surface.transform=[{frame=1},{frame=3,rotate=[0,0,30]}]",
            "still surface.transform=[{scale=1.1}]"),
        ("grid.detail=2", "spinning, sphere png", "spinning fields={}, spinning fields.dye.diffusion=0.1"),
        ("grid.interpolation=nearest", "spinning, still fields.dye.diffusion=0.1, still prescribed, sphere fluid fields={}",
            "still, spinning prescribed fields={}"),
        ("flow.velocity=[z,0,-x]", "sphere fluid, sphere prescribed", "sphere attached"),
        ("flow.friction=3", "sphere fluid", "spinning prescribed, spinning attached"),
        ("flow.stretch=1", "mesh fluid, spinning fluid", "still fluid, sphere fluid, mesh prescribed"),
        ("flow.viscosity=0.1", "sphere fluid", "sphere prescribed"),
        ("flow.vorticity=3", "sphere fluid", "sphere prescribed"),
        ("flow.noise=3", "sphere fluid", "sphere prescribed"),
        ("flow.noise_size=1", "sphere flow.noise=1", "sphere fluid, sphere attached flow.noise=1"),
        ("flow.seed=4", "sphere flow.noise=1", "sphere fluid"),
        ("flow.pressure=none", "sphere fluid", "mesh prescribed"),
        ("flow.gravity=[0,0,-9]", "sphere flow.pressure=none, sphere attached png", "sphere attached png surface.up=y"),
        ("flow.gravity=[0,-9,0]", "sphere coating flow={}", "sphere prescribed png"),
        ("flow.buoyancy={field='dye',reference=1}", "sphere flow.gravity=[0,-9,0]", "sphere attached flow.gravity=[0,-9,0]"),
        ("flow.marangoni={field='dye',strength=2}", "sphere fluid, sphere flow.pressure=none", "sphere prescribed"),
        ("flow.pressure=solenoidal", "", "mesh flow.marangoni={field='dye',strength=2}"),
        ("flow.expansion=x", "", "sphere flow.marangoni={field='dye',strength=2}"),
        ("flow.force=[0,x,0]", "sphere fluid", "sphere prescribed"),
        ("flow.expansion=y", "sphere fluid, sphere flow.pressure=solenoidal", "sphere flow.pressure=none, sphere prescribed"),
        ("fields.dye.conserve=false", "mesh fields.dye.kind=density", "mesh"),
        ("fields.dye.viscosity=2", "sphere coating", "sphere"),
        ("fields.dye.surface_tension=2", "sphere coating", "sphere"),
        ("fields.dye.acceleration_scale=0", "spinning coating", "spinning"),
        ("fields.dye.drip=true", "sphere coating", "sphere"),
        ("fields.dye.damping=0", "", "sphere"),
        ("fields.dye.edge=5",
            "sheet fields.dye.diffusion=0.1, sheet prescribed, sphere surface.region=y>0 fields.dye.wave_speed=1",
            "sheet, sphere fields.dye.diffusion=0.1, mesh fields.dye.diffusion=0.1, particles fluid, volume fluid, liquid fluid"),
        ("fields.dye.exchange.only=sink", "sphere source", "sphere source fields.dye.exchange.rate=0"),
        ("fields.dye.exchange.spread=1", "sphere source fluid",
            "sphere source, sphere source flow.pressure=none, sphere source fluid fields.dye.exchange.rate=0"),
        ("output.mesh=sheet.obj", "mesh, mesh baked, mesh abc", "mesh png, mesh vdb"),
        ("output.detail=true", "sphere grid.detail=2, sphere vdb grid.detail=2, sphere usd grid.detail=2",
            "sphere, sphere png grid.detail=2, mesh output.mesh=input grid.detail=2, sphere grid.detail=2 fields={}"),
        ("output.precision=half", "sphere vdb", "sphere, sphere png"),
        ("output.meters_per_unit=0.01", "sphere usd", "sphere abc"),
        ("output.inputs=phase", "particles, particles usd", "particles vdb, particles png"),
        ("output.displace={field='dye',scale=0.1}", "sphere, sphere png, sphere abc", "sphere vdb, mesh baked"),
        ("output.textures.formats=exr", "mesh baked", "mesh baked output.textures.fields=[] output.textures.look=true"),
        ("output.textures.range=[0,3]", "mesh baked, mesh baked colour output.textures.fields=dye.x",
            "mesh baked colour, mesh baked output.textures.formats=exr"),
        ("output.movie=true", "", "sphere"),
        ("render.look=plain", "sphere, sphere png, sphere abc, mesh baked output.textures.look=true",
            "sphere vdb, mesh baked"),
        ("render.field=flow", "spinning, spinning plain png render.compare=dye",
            "spinning vdb, spinning plain, spinning texture render.sets=[{coordinates='dye'}]"),
        ("render.field=input.phase", "particles plain", "particles plain png"),
        ("render.compare=flow", "sphere png, sphere redrawn", "sphere vdb"),
        ("render.compare=input.phase", "particles", "particles vdb"),
        ("render.colormap=inferno", "sphere, sphere colour", "sphere film, sphere colour render.look=color, sphere vdb"),
        ("render.range=[0,9]", "sphere", "sphere colour, sphere film"),
        ("render.legend=false", "sphere png render.size=160", "sphere vdb, sphere png film render.size=160"),
        ("render.thickness=200", "sphere film", "sphere, sphere film vdb"),
        ("render.film_index=2", "sphere film", "sphere"),
        ("render.substrate_index=2", "sphere film", "sphere plain"),
        ("render.image=logo.png", "sphere texture, sphere fields.dye={kind='coordinates'}", "sphere"),
        ("render.repeats=3", "sphere texture", "sphere colour"),
        ("render.sets=[{coordinates='flow'}]", "spinning texture", "spinning"),
        ("render.sets.0.weight=dye.x", "spinning texture render.sets=[{coordinates='flow'},{coordinates='dye'}]",
            "sphere texture fields.dye.initial=[1,y] render.sets=[{coordinates='dye'}]"),
        ("render.color=#ff0000", "sphere plain, sphere fields={}", "sphere"),
        ("render.background=#ff0000", "sphere png, sphere redrawn", "sphere vdb"),
        ("render.floor=false", "sphere png, sphere redrawn", "sphere vdb"),
        ("render.size=32", "sphere png, sphere redrawn", "sphere vdb"),
        ("render.camera={zoom=2}", "sphere png, sphere redrawn", "sphere vdb"),
        ("render.camera.azimuth=90", "sphere png", "sphere png render.camera.position=[3,3,3]"),
        ("render.camera.elevation=5", "sphere png render.camera.target=[0,0,0]", "sphere png render.camera.position=[3,3,3]"),
    ];

    public static TheoryData<string, string, bool> Cases
    {
        get
        {
            TheoryData<string, string, bool> cases = [];
            foreach (var (key, acts, idles) in Keys)
            {
                foreach (string scene in acts.Split(", ", StringSplitOptions.RemoveEmptyEntries))
                    cases.Add(key, scene, true);
                foreach (string scene in idles.Split(", "))
                    cases.Add(key, scene, false);
            }
            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_key_gets_a_warning_exactly_if_it_changes_no_result(string key, string scene, bool acts)
    {
        using var bench = new Workbench(Base);
        WriteInputs(bench, scene);
        string[] others = [.. scene.Split(' ').SelectMany(word => Words.GetValueOrDefault(word, word).Split(';'))];
        Run(bench, "without", others);
        var warnings = Run(bench, "with", [.. others, key]).Warnings;
        foreach (string folder in scene.Contains("redrawn", StringComparison.Ordinal) ? (string[])["with", "without"] : [])
            Workbench.Expect(0, "render", bench[folder]);

        Assert.Equal(acts, !bench.Contents("with").SequenceEqual(bench.Contents("without")));
        Assert.Equal(acts ? 0 : 1, warnings.Count(warning =>
            warning.StartsWith($"--set {key}: {key.Split('=')[0]} has no effect, since ", StringComparison.Ordinal)));
    }

    /// <summary>An object's keys are the surface's, with the same needs.</summary>
    [Fact]
    public void Every_key_that_needs_something_has_a_case() => Assert.Equal(
        SceneKeys.Root.Walk().Where(entry => entry.Key.Needs.Count > 0)
            .Select(entry => entry.Path.Replace("objects.NAME.", "surface.")).Distinct().Order(),
        Keys.Select(entry => entry.Key.Split('=')[0].Replace(".0.", ".").Replace(".dye.", ".NAME.")).Distinct().Order());

    private static RunSummary Run(Workbench bench, string folder, string[] overrides) =>
        SceneRun.Run(Scene.Load(bench.Scene, overrides), new() { Folder = bench[folder] });

    private static void WriteInputs(Workbench bench, string scene)
    {
        bench.WritePicture("logo.png", (u, v) => new(u, v, 0));
        bench.Write("sheet.obj", "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nv 2 0 0\nv 3 0 0\nv 2 1 0\n"
            + "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\no large\nf 1/1 2/2 3/3 4/4\no small\nf 5/1 6/2 7/3\n");
        bench.Write("flight.gltf", Flight());
        for (int frame = 1; frame <= 3; frame++)
        {
            var cube = Enumerable.Range(0, 125)
                .Select(i => Invariant($"{0.25 * (i % 5) + 0.04 * frame},{0.25 * (i / 5 % 5)},{0.25 * (i / 25)}")).ToList();
            bench.Write($"drop_{frame}.csv", $"x,y,z,vx,vy,vz\n{string.Concat(cube.Select(row => row + ",1,0,0\n"))}");
            bench.Write($"bare_{frame}.csv", $"x,y,z\n{string.Concat(cube.Select(row => row + "\n"))}");
            bench.Write($"cache/blob_{frame:0000}.obj", Workbench.BlobAt(frame));
            bench.Write($"liquid_{frame}.ply", Bipyramid(sides: 5 + frame));
        }
        if (scene.Contains("volume", StringComparison.Ordinal))
        {
            Run(bench, "volumes", ["surface.shape=sphere",
                $"surface.angular_velocity=[{(scene == "resting-volume" ? 0 : 1)},0,0]",
                "flow.velocity=[z,0,-x]", "output.formats=vdb", "fields.dye.initial=y"]);
        }
    }

    /// <summary>Two triangles, of which one flies off, as a glTF.</summary>
    private static string Flight()
    {
        float[] values = [0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0, 0, 3];
        return $$$"""
            {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0, 1]}],
             "nodes": [{"name": "large", "mesh": 0}, {"name": "other", "mesh": 0, "translation": [3, 0, 0]}],
             "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
             "animations": [{"samplers": [{"input": 1, "output": 2}],
               "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]}],
             "accessors": [
               {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [2, 2, 0]},
               {"bufferView": 1, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [1]},
               {"bufferView": 1, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "VEC3"}],
             "bufferViews": [{"buffer": 0, "byteLength": 36}, {"buffer": 0, "byteOffset": 36, "byteLength": 32}],
             "buffers": [{"byteLength": 68,
               "uri": "data:application/octet-stream;base64,{{{Convert.ToBase64String(MemoryMarshal.AsBytes<float>(values))}}}"}]}
            """;
    }

    /// <summary>A closed mesh with velocities, as a PLY.</summary>
    private static string Bipyramid(int sides)
    {
        var text = new StringBuilder($"ply\nformat ascii 1.0\nelement vertex {sides + 2}\n");
        text.AppendJoin("", "x y z vx vy vz".Split(' ').Select(name => $"property float {name}\n"));
        text.Append(Invariant($"element face {2 * sides}\nproperty list uchar int vertex_indices\nend_header\n"));
        for (int i = 0; i < sides; i++)
            text.Append(Invariant($"{Math.Cos(Math.Tau * i / sides):F6} {Math.Sin(Math.Tau * i / sides):F6} 0 1 0 0\n"));
        text.Append("0 0 1 1 0 0\n0 0 -1 1 0 0\n");
        for (int i = 0; i < sides; i++)
            text.Append(Invariant($"3 {i} {(i + 1) % sides} {sides}\n3 {(i + 1) % sides} {i} {sides + 1}\n"));
        return text.ToString();
    }
}
