using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Geometry;

namespace Crema.Formats.Tests.Usd;

public sealed class StageTests : IDisposable
{
    private const string Faces =
        "int[] faceVertexCounts = [3]; int[] faceVertexIndices = [0, 1, 2]; token subdivisionScheme = 'none'\n";
    private const string Triangle = Faces + "point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]\n";
    private const string Prim = "def Mesh 'mesh' {\n" + Triangle + "}\n";

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("rightHanded", 1, 1), InlineData("leftHanded", 1, -1), InlineData("rightHanded", -1, -1)]
    [InlineData("leftHanded", -1, 1)]
    public void Orientation_and_a_mirror_each_turn_the_faces_over(string orientation, int mirror, int facing)
    {
        var mesh = Read($"def Mesh 'm' {{\n{Triangle}token orientation = '{orientation}'\n"
            + $"float3 xformOp:scale = (1, 1, {mirror}); token[] xformOpOrder = ['xformOp:scale']\n}}");
        var (a, b, c) = (mesh.Positions[mesh.Triangles[0]], mesh.Positions[mesh.Triangles[1]], mesh.Positions[mesh.Triangles[2]]);
        Assert.Equal(facing, Vector3d.Cross(b - a, c - a).Z);
    }

    [Fact]
    public void Primvars_of_each_interpolation_reach_the_vertices_and_holes_are_left_out()
    {
        var mesh = Read("""
            def Xform 'top' {
                float primvars:heat = 7
                float primvars:wet = 1
                def Mesh 'm' {
                    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
                    int[] faceVertexCounts = [3, 3]; int[] faceVertexIndices = [0, 1, 2, 0, 2, 3]; int[] holeIndices = [0]
                    texCoord2f[] primvars:map = [(0, 0), (0.5, 1)] (interpolation = 'faceVarying')
                    int[] primvars:map:indices = [0, 0, 0, 1, 0, 1]
                    color3f[] primvars:displayColor = [(1, 0, 0), (0, 0, 1)] (interpolation = 'uniform')
                    float[] primvars:wet = [1, 2, 3, 4] (interpolation = 'varying')
                    int[] primvars:a:pair = [1, 2] (elementSize = 2)
                    float[] primvars:stale = [1, 2, 3, 4, 5] (interpolation = 'vertex')
                }
            }
            """);
        Assert.Equal([0, 2, 3], mesh.Triangles);
        Assert.Equal([new(0.5f, 1), default, new(0.5f, 1)], mesh.CornerUVs!);
        Assert.Equal([0.5f, 0, 0.5f, 1, 0, 0], mesh.Values("color")[..6]);
        Assert.Equal([1, 2, 3, 4], mesh.Values("wet"));
        Assert.Equal([7, 7, 7, 7], mesh.Values("heat"));
        Assert.Equal([1, 2, 1, 2], mesh.Values("a_pair")[..4]);
        Assert.DoesNotContain(mesh.Attributes, attribute => attribute.Name == "stale");
    }

    [Theory, InlineData(0), InlineData(6), InlineData(12)]
    public void Velocities_include_the_motion_of_transforms_and_instances(int frame)
    {
        // A quarter turn about z in half a second, an instance at 3 along z, and points at 5 along their own z.
        var mesh = (Mesh)Open($$"""
            def PointInstancer 'swarm' {
                float xformOp:rotateZ.timeSamples = { 0: 0, 12: 90 }; token[] xformOpOrder = ['xformOp:rotateZ']
                rel prototypes = </swarm/m>; int[] protoIndices = [0]
                point3f[] positions.timeSamples = { 0: [(2, 0, 0)] }; vector3f[] velocities.timeSamples = { 0: [(0, 0, 3)] }
                float[] primvars:heat = [9] (interpolation = 'vertex')
                def Mesh 'm' {
                    {{Triangle}} vector3f[] velocities = [(0, 0, 5), (0, 0, 5), (0, 0, 5)]
                }
            }
            """).Read(frame);
        Assert.Equal([9, 9, 9], mesh.Values("heat"));
        Assert.All(mesh.Positions.Zip(mesh.Velocities!), pair =>
        {
            // A one-sided difference over 1 ms is off by ω² r dt / 2 = 0.015.
            var (p, velocity) = pair;
            Assert.Equal(3.0 * frame / 24, p.Z, 1e-6);
            Assert.InRange((new Vector3d(-Math.PI * p.Y, Math.PI * p.X, 8) - velocity).Length, 0, 0.016);
        });
    }

    [Fact]
    public void Between_samples_of_different_particles_the_earlier_ones_move_on()
    {
        var particles = (ParticleSet)Open("""
            def Points 'p' {
                point3f[] points.timeSamples = { 0: [(0, 0, 0)], 12: [(100, 0, 0)] }
                int64[] ids.timeSamples = { 0: [4], 12: [5] }
                vector3f[] velocities.timeSamples = { 0: [(0, 8, 0)], 12: [(9, 9, 9)] }; float[] widths = [0.5]
            }
            """).Read(6);
        Assert.Equal((new(0, 2, 0), new(0, 8, 0), 4), (particles.Positions[0], particles.Velocities![0], particles.Ids![0]));
        Assert.Equal("width", Assert.Single(particles.Attributes).Name);
    }

    [Theory]
    [InlineData("", null, 24, 2, 47)]
    [InlineData("timeCodesPerSecond = 30", null, 30, 2, 47)]
    [InlineData("timeCodesPerSecond = 1", null, 24, 42, 1111)]
    [InlineData("timeCodesPerSecond = 48; framesPerSecond = 24; startTimeCode = 4; endTimeCode = 40", null, 24, 2, 19)]
    [InlineData("framesPerSecond = 23.976; startTimeCode = 1001; endTimeCode = 1100", null, 24000.0 / 1001, 1001, 100)]
    [InlineData("startTimeCode = 2; endTimeCode = 12", 48.0, 48, 4, 21)]
    public void Frames_follow_the_rates_and_the_range(string settings, double? fps, double rate, int first, int count)
    {
        var animation = Open($"({settings})\ndef Points 'p' {{\n"
            + "point3f[] points.timeSamples = { 1.75: [(0, 0, 0)], 48: [(1, 0, 0)] }\n}", new() { Fps = fps });
        Assert.Equal(rate, animation.Fps!.Value, 1e-9);
        Assert.Equal((first, count), (animation.FirstFrame, animation.Count));
    }

    [Fact]
    public void Each_file_of_a_sequence_is_read_at_its_own_time_and_may_be_empty()
    {
        Write("f.7.usda", "(framesPerSecond = 25; upAxis = 'Z')");
        for (int frame = 8; frame <= 9; frame++)
        {
            Write($"f.{frame}.usda", $"def Points 'p' {{\npoint3f[] points.timeSamples = {{ {frame - 1}.75: [(0, 0, 0)], "
                + $"{frame}: [({frame}, 0, 0)], {frame}.25: [(0, 0, 0)] }}\n}}");
        }
        var animation = Animation.Open(folder["f.#.usda"]);
        Assert.Equal((7, 25, new(IsZUp: true, 0.01)), (animation.FirstFrame, animation.Fps, animation.Space));
        Assert.Equal([8, 9], Enumerable.Range(0, 3).SelectMany(index => animation.Read(index).Points()).Select(p => p.X));
    }

    [Theory]
    [InlineData(null, 2), InlineData("/a", 1), InlineData("mesh", 2), InlineData("b/mesh", 1), InlineData("/b/proxy", 1)]
    public void The_object_is_a_name_or_a_path_and_may_be_a_proxy(string? name, int triangles) => Assert.Equal(triangles, Read(
        $"def 'a' {{\n{Prim}}}\ndef 'b' {{\n{Prim}def Mesh 'proxy' {{\n{Triangle}token purpose = 'proxy'\n}}\n}}",
        new() { ObjectName = name }).TriangleCount);

    [Theory]
    [InlineData("def Sphere 'ball' {}", "leaves out /ball \\(Sphere\\)")]
    [InlineData("def Points 'spray' {\npoint3f[] points = [(0, 0, 0)]\n}", "leaves out /spray \\(points")]
    [InlineData("def Mesh 'cage' {\nint[] faceVertexCounts = [1]; int[] faceVertexIndices = [0]\n"
        + "point3f[] points = [(0, 0, 0)]\n}", "control mesh of /cage")]
    [InlineData("def 'x' (references = @other.abc@) {}", "on /x, the reference other.abc is not USD")]
    [InlineData("def 'x' (references = </nowhere>) {}", "on /x, the reference to /nowhere .* leads to nothing")]
    [InlineData("def Mesh 'limp' {\n" + Triangle + "int[] primvars:skel:jointIndices = [0]\n}", "does not skin /limp")]
    [InlineData("def 'x' (relocates = { <a/b>: <c> }) {}", "relocates")]
    public void What_would_change_the_surface_and_is_not_read_is_named(string prim, string warning)
    {
        folder.Write("other.abc", "Ogawa");
        Assert.Matches("stage.usda: .*" + warning, Open(Prim + prim).Warning);
    }

    [Fact]
    public void Layers_that_the_surface_does_not_need_may_be_missing_and_the_others_are_watched()
    {
        string asset = Write("asset.usda", $"(defaultPrim = 'mesh')\n{Prim}");
        var animation = Open("def 'a' (references = @asset.usda@) {\ndef Material 'look' (references = @gone.usd@) {}\n}\n"
            + "def 'b' (payload = @gone.usd@) {}", new() { ObjectName = "a" });
        Assert.Null(animation.Warning);
        Assert.Equal([asset], animation.SideFiles[0]);
    }

    [Theory]
    [InlineData("(subLayers = [@gone.usda@])", "stage.usda: its sublayer gone.usda is missing")]
    [InlineData("(subLayers = [@stage.usda@])", "stage.usda.* cycle")]
    [InlineData(Prim + "over 'a' (payload = @gone.usd@) {}", "stage.usda: its payload gone.usd is missing")]
    [InlineData(Prim + "def 'a' (references = @cut.usda@</mesh>) {}", "cut.usda")]
    [InlineData(Prim + "def 'a' (references = </b>) {}\ndef 'b' (references = </a>) {}", "stage.usda.* cycle")]
    [InlineData(Prim + "def 'a' (references = </b/c>) {}\ndef 'b' (inherits = </a/d>) {}", "stage.usda.* cycle")]
    [InlineData(Prim + "def 'a' {\ndef 'b' (references = @stage.usda@</a>) {}\n}", "stage.usda.* cycle")]
    [InlineData(Prim + "def 'a' (references = @`\"${SHOT}.usd\"`@) {}", "stage.usda.* expression")]
    [InlineData(Prim + "def PointInstancer 'i' {\nrel prototypes = </i>\n}", "stage.usda.* nested over 200")]
    [InlineData("def Mesh 'm' (clips = { dictionary default = { asset[] assetPaths = [@gone.usd@]; string primPath = '/m'\n"
        + "double2[] active = [(1, 0)] } }) {}", "stage.usda: its value clip gone.usd is missing")]
    [InlineData("def Mesh 'm' {\n" + Triangle + "token visibility = 'invisible'\n}", "stage.usda.* /m is invisible")]
    [InlineData("def Cube 'box' {}", "stage.usda: it draws no Mesh or Points.* /box \\(Cube\\)")]
    [InlineData("def Mesh 'm' {\n" + Faces + "point3f[] points = [(0, 0, 0)]\n}", "stage.usda: a face uses vertex 1")]
    public void A_bad_stage_is_refused_with_the_file_and_the_cause(string text, string message)
    {
        Write("cut.usda", Prim[..^20]);
        Assert.Matches(message, Assert.Throws<InputException>(() => Read(text)).Message);
    }

    [Fact]
    public void Clips_leave_an_attribute_alone_that_their_manifest_calls_uniform()
    {
        Write("clip.usda", "over 'm' {\nuniform token orientation\n"
            + "point3f[] points.timeSamples = { 1: [(0, 0, 0), (2, 0, 0), (0, 2, 0)] }\n}");
        Write("weak.usda", $"def Mesh 'm' {{\n{Triangle}uniform token orientation = 'leftHanded'\n}}");
        var mesh = Read("(subLayers = [@weak.usda@])\n"
            + "over 'm' (clips = { dictionary default = { asset[] assetPaths = [@clip.usda@]\n"
            + "asset manifestAssetPath = @clip.usda@; string primPath = '/m'; double2[] active = [(1, 0)] } }) {}");
        Assert.Equal([0, 2, 1], mesh.Triangles);
        Assert.Equal(2, mesh.Positions[1].X);
    }

    [Fact]
    public void An_unknown_object_is_refused_with_the_choices() => Assert.Contains("no object \"/mess\". Choose from /mesh.",
        Assert.Throws<InputException>(() => Read(Prim, new() { ObjectName = "/mess" })).Message);

    [Theory]
    [InlineData("def 'a' (references = </NEXT>) {}\ndef 'b' (references = </NEXT>) {}\n", "steps to compose")]
    [InlineData("def PointInstancer 'i' {\nrel prototypes = </NEXT>; int[] protoIndices = [0, 0, 0, 0]\n"
        + "point3f[] positions = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0)]\n}\n", "instances it needs")]
    public void Copies_of_copies_stop_at_a_limit(string level, string message)
    {
        string levels = string.Concat(Enumerable.Range(0, 40).Select(i =>
            $"{(i == 0 ? "def" : "over")} 'n{i}' {{\n{level.Replace("NEXT", $"n{i + 1}")}}}\n"));
        Assert.Contains(message, Assert.Throws<InputException>(() => Read($"{levels}over 'n40' {{\n{Prim}}}")).Message);
    }

    private string Write(string name, string text) => folder.Write(name, $"#usda 1.0\n{text}\n");

    private Animation Open(string text, ReadOptions? options = null) => Animation.Open(Write("stage.usda", text), options);

    private Mesh Read(string text, ReadOptions? options = null) => (Mesh)Open(text, options).Read(0);
}
