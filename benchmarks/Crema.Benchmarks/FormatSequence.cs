using Crema.Formats;
using Crema.Formats.Alembic;
using Crema.Formats.Export;
using Crema.Formats.UsdWriting;
using Crema.Geometry;

namespace Crema.Benchmarks;

/// <summary>
/// Frames of a mesh of 100,000 vertices with what a run gives it: normals, velocities, the flow, one field and colours.
/// </summary>
/// <param name="keepsFaces">Whether it is a user's mesh with UVs, or has other faces in each frame as a liquid does.</param>
internal sealed class FormatSequence(bool keepsFaces)
{
    private static readonly Mesh Globe = Shapes.Globe(200_000);
    private static readonly byte[] Colors = [.. Enumerable.Range(0, 3 * Globe.Positions.Length).Select(i => (byte)(i / 7))];
    private static readonly Vector2[] UVs =
        [.. Globe.Triangles.Select(vertex => (Vector3)Globe.Positions[vertex]).Select(point => new Vector2(point.X, point.Y))];

    public string Name => keepsFaces ? "constant faces with UVs" : "changing faces";

    public Mesh At(int frame)
    {
        double time = frame / Shapes.Fps;
        var points = Array.ConvertAll(Globe.Positions, point => Shapes.Wobble(point, time));
        int shift = 3 * frame;
        return new(points, keepsFaces ? Globe.Triangles : [.. Globe.Triangles[shift..], .. Globe.Triangles[..(shift - 3)]])
        {
            CornerUVs = keepsFaces ? UVs : null,
            Normals = Array.ConvertAll(points, point => Vector3.Normalize((Vector3)point)),
            Velocities = Array.ConvertAll(points, point => new Vector3(1.5f * (float)point.Z, 0.1f, -1.5f * (float)point.X)),
            Attributes =
            [
                new("flow", 3, [.. points.SelectMany(p => new[] { (float)p.Y, (float)-p.X, (float)(p.Z * time) })]),
                new("dye", 1, Array.ConvertAll(points, point => (float)Math.Sin(12 * point.X))),
            ],
        };
    }

    /// <summary>Writes frames from 1 on into a new folder, and returns what a scene would name.</summary>
    /// <param name="format">ply, abc, usd for value clips, usdc for a single crate, or bgeo.sc.</param>
    /// <param name="folder">Where to write.</param>
    /// <param name="frames">The meshes.</param>
    public static string Write(string format, string folder, IEnumerable<Mesh> frames)
    {
        Directory.CreateDirectory(folder);
        FileStream Create(string name) => new(Path.Combine(folder, name), FileMode.CreateNew, FileAccess.Write, 0, 1 << 16);
        if (format is "ply" or "bgeo.sc")
        {
            foreach (var (index, mesh) in frames.Index())
            {
                using var file = Create($"shot.{index + 1}.{format}");
                if (format == "ply")
                    PlyWriter.Write(file, mesh, Colors);
                else
                    BgeoSpecimen.Write(file, mesh, Colors);
            }
            return Path.Combine(folder, $"shot.#.{format}");
        }
        using var whole = Create(format == "usd" ? "shot.usda" : $"shot.{format}");
        if (format == "abc")
            WriteArchive(whole, Exported(frames));
        else if (format == "usd")
            WriteStage(whole, Exported(frames), Create);
        else
            WriteCrate(whole, Exported(frames));
        return whole.Name;
    }

    private static IEnumerable<ExportMesh> Exported(IEnumerable<Mesh> frames)
    {
        foreach (var frame in frames)
        {
            using var mesh = new ExportMesh(frame, Colors, origin: default);
            yield return mesh;
        }
    }

    private static void WriteArchive(Stream stream, IEnumerable<ExportMesh> frames)
    {
        var writer = new AlembicWriter(firstFrame: 1);
        var surface = new AlembicSurface();
        foreach (var mesh in frames)
            writer.Append(stream, surface.SamplesOf(mesh));
        writer.Close(stream, "shot", Shapes.Fps);
    }

    private static void WriteStage(Stream root, IEnumerable<ExportMesh> frames, Func<string, FileStream> create)
    {
        TopologyKey? shared = null;
        List<Clip> clips = [];
        foreach (var (index, mesh) in frames.Index())
        {
            if (index == 0)
            {
                using var topology = create("topology.usd");
                UsdClips.WriteTopology(topology, mesh, Shapes.Fps);
                shared = TopologyKey.Of(mesh);
            }
            var file = create($"shot.{index + 1}.usdc");
            using (file)
                UsdClips.WriteClip(file, mesh, index + 1, Shapes.Fps, index == 0 && mesh.CornerUVs is null ? null : shared);
            clips.Add(new(index + 1, Path.GetFileName(file.Name), ClipSummary.Read(file.Name)!));
        }
        var stage = new UsdStage("shot", clips, Shapes.Fps)
        {
            ManifestPath = "manifest.usda",
            Shared = ("topology.usd", shared!),
        };
        using var manifest = create(stage.ManifestPath);
        stage.WriteManifest(manifest);
        stage.WriteRoot(root);
    }

    /// <summary>All frames as the time samples of one layer, as most programs export them.</summary>
    private static void WriteCrate(Stream stream, IEnumerable<ExportMesh> frames)
    {
        var crate = new CrateWriter(stream);
        Dictionary<ClipAttribute, List<ulong>> samples = [];
        void Add(ClipAttribute attribute, PackedArray values)
        {
            samples.TryAdd(attribute, []);
            samples[attribute].Add(crate.Array(attribute.Type, values));
        }
        foreach (var (index, mesh) in frames.Index())
        {
            Add(ClipAttribute.Points, mesh.Points);
            Add(ClipAttribute.Normals, mesh.Normals);
            Add(ClipAttribute.Velocities, mesh.Velocities);
            Add(ClipAttribute.Color, mesh.Colors);
            foreach (var (name, components, values) in mesh.Attributes)
                Add(ClipAttribute.Of(new(name, components)), PackedArray.Of(values));
            if (index > 0 && mesh.CornerUVs is not null)
                continue;
            Add(ClipAttribute.FaceSizes, mesh.FaceSizes);
            Add(ClipAttribute.Corners, PackedArray.Of(mesh.Corners));
            if (mesh.CornerUVs is { } uvs)
                Add(ClipAttribute.UVs, PackedArray.Of(uvs));
        }
        var surface = crate.Prim("surface", "Mesh") with
        {
            Attributes = [.. samples.Select(entry => entry.Key.SpecIn(crate, "timeSamples",
                crate.Samples([.. Enumerable.Range(1, entry.Value.Count).Select(frame => (double)frame)], [.. entry.Value])))],
        };
        crate.Finish(new("", [("metersPerUnit", crate.Double(1))]) { Children = [surface] });
    }
}
