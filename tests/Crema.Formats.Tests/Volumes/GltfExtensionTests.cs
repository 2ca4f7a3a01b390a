using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Tests.Volumes;

public class GltfExtensionTests
{
    private const string Hidden = """ "extensions": {"KHR_node_visibility": {"visible": false}}""";

    private const string Required = """
        "extensionsUsed": ["KHR_node_visibility", "KHR_animation_pointer"],
        "extensionsRequired": ["KHR_node_visibility", "KHR_animation_pointer"],
        """;

    private readonly List<byte> buffer = [];
    private readonly JsonArray views = [], accessors = [];

    public GltfExtensionTests()
    {
        Dense<float>("VEC3", 3, 0, 0, 0, 1, 0, 0, 0, 1, 0);
        Dense<float>("SCALAR", 3, 0, 1, 2);
    }

    [Theory]
    [InlineData(0, 0.75f, 0.75f)]
    [InlineData(1.5707964, 0.25f, 1.25f)]
    public void Quantized_UVs_are_restored_and_others_are_left(double angle, float u, float v)
    {
        string materials = FormattableString.Invariant($$"""
            "extensionsRequired": ["KHR_mesh_quantization"], "materials": [{"normalTexture": {"index": 0, "extensions":
            {"KHR_texture_transform": {"offset": [0.25, 0.25], "scale": [0.005, 0.01], "rotation": {{angle}} } } } }],
            """);
        Vector2 SecondUV(int uvs) =>
            ((Mesh)Open(materials, attributes: $", \"TEXCOORD_0\": {uvs}", more: ", \"material\": 0").Read(0)).CornerUVs![1];
        Assert.InRange((SecondUV(Dense<ushort>("VEC2", 3, 0, 0, 100, 0, 0, 100)) - new Vector2(u, v)).Length(), 0, 1e-6);
        Assert.Equal(new(1, 1), SecondUV(Dense<float>("VEC2", 3, 0, 0, 1, 0, 0, 1)));
    }

    [Theory]
    [InlineData("LINEAR", 3, 3, true)]
    [InlineData("STEP", 3, 3, false)]
    [InlineData("CUBICSPLINE", 9, 5, false)]
    [InlineData("LINEAR", 3, 3, false, 4000)]
    public void Sparse_weights_move_the_mesh(string interpolation, int rows, int row, bool hasView, int width = 2)
    {
        // The second target has the weight 0.5 at the last key, or for a spline at the middle one.
        int key = rows == 3 ? 2 : 1, output = hasView ? Dense("SCALAR", rows * width, new float[rows * width])
            : Accessor<float>("SCALAR", rows * width);
        accessors[output]!["sparse"] = JsonNode.Parse($$"""
            {"count": 1, "indices": {"bufferView": {{View((ushort)((row - 1) * width + 1))}}, "componentType": 5123},
             "values": {"bufferView": {{View(0.5f)}} } }
            """);
        var file = Open(Clip("""{"node": 0, "path": "weights"}""", output, interpolation),
            more: """, "targets": [{"POSITION": 0}, {"POSITION": 0}]""");
        Assert.Equal((1, 1.5), (file.Read(0).Points()[1].X, file.Read(24 * key).Points()[1].X));
    }

    [Fact]
    public void An_invisible_node_hides_all_below_it_unless_it_is_asked_for()
    {
        string nodes =
            $$"""{"mesh": 0}, {"name": "proxy", "children": [2], {{Hidden}} }, {"mesh": 0}, {"mesh": 0, {{Hidden}} }""";
        Assert.Equal(3, Open(Required, nodes).Read(0).Points().Length);
        Assert.Equal(3, Open(Required, nodes, options: new() { ObjectName = "proxy" }).Read(0).Points().Length);
    }

    [Fact]
    public void Visibility_may_be_keyed()
    {
        string clip = Clip("""
            {"path": "pointer",
             "extensions": {"KHR_animation_pointer": {"pointer": "/nodes/1/extensions/KHR_node_visibility/visible"}}}
            """, Dense<byte>("SCALAR", 3, 0, 1, 0), "STEP");
        var file = Open(Required + clip, $$"""{"mesh": 0}, {"mesh": 0, {{Hidden}} }""");
        Assert.Equal(Enumerable.Range(0, 49).Select(frame => frame is >= 24 and < 48 ? 6 : 3),
            Enumerable.Range(0, file.Count).Select(frame => file.Read(frame).Points().Length));
    }

    private static string Clip(string target, int output, string interpolation) => $$"""
        "animations": [{"channels": [{"sampler": 0, "target": {{target}} }],
                        "samplers": [{"input": 1, "output": {{output}}, "interpolation": "{{interpolation}}"}]}],
        """;

    private int View<T>(params T[] values) where T : struct
    {
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        views.Add(new JsonObject { ["buffer"] = 0, ["byteOffset"] = buffer.Count, ["byteLength"] = bytes.Length });
        buffer.AddRange([.. bytes, .. new byte[-bytes.Length & 3]]);
        return views.Count - 1;
    }

    private int Accessor<T>(string type, int count)
    {
        int component = typeof(T) == typeof(float) ? 5126 : typeof(T) == typeof(ushort) ? 5123 : 5121;
        accessors.Add(new JsonObject { ["componentType"] = component, ["count"] = count, ["type"] = type });
        return accessors.Count - 1;
    }

    private int Dense<T>(string type, int count, params T[] values) where T : struct
    {
        int number = Accessor<T>(type, count);
        accessors[number]!["bufferView"] = View(values);
        return number;
    }

    private IGeometryFile Open(
        string tables, string nodes = """{"mesh": 0}""", string attributes = "", string more = "", ReadOptions? options = null) =>
        FileFormat.OpenFile(new("sample", Encoding.UTF8.GetBytes($$"""
            {"asset": {"version": "2.0"}, {{tables}} "nodes": [{{nodes}}], "bufferViews": {{views}}, "accessors": {{accessors}},
             "meshes": [{"primitives": [{"attributes": {"POSITION": 0 {{attributes}} } {{more}} }]}],
             "buffers": [{"byteLength": {{buffer.Count}},
                          "uri": "data:application/octet-stream;base64,{{Convert.ToBase64String([.. buffer])}}"}]}
            """)), options ?? new());
}
