using System.Text;
using Crema.Bands;
using Crema.Geometry;
using Crema.Settings;

namespace Crema.Scenes.Tests;

public class SceneTests
{
    private const string Sphere = "[surface]\nshape = \"sphere\"\nframes = [1, 2]\n";

    private const string Full = """
        version = 1
        [surface]
        file = ["cache/wäter_####.bgeo", "cache/oil_####.bgeo"] # Öl
        region = "y > 0.05"
        [grid]
        voxel_size = 0.02
        substeps = 5
        interpolation = "quadratic"
        [fields.oil]
        kind = "density"
        diffusion = 1e-5
        reaction = "-0.1 * oil"
        conserve = false
        edge = 2
        [flow]
        model = "prescribed"
        velocity = [1, "x", 0]
        friction = 2
        stretch = 0.5
        viscosity = 0.25
        vorticity = 0.75
        noise = 3
        noise_size = 4
        seed = -5
        pressure = "solenoidal"
        gravity = [0, -9.81, 0]
        buoyancy = { field = "oil", reference = 300 }
        force = [0, 0, "oil"]
        expansion = "t"
        [[fields.oil.exchange]]
        toward = "input.phase"
        rate = 4.0
        only = "source"
        spread = 6
        [fields.ripple]
        wave_speed = 7
        damping = 8
        reaction = [1, 2, 3]
        [[fields.oil.exchange]]
        toward = 0
        rate = "y < 0"
        """;

    [Fact]
    public void Every_setting_can_be_written_in_a_scene()
    {
        var settings = Scene.Parse(Full, "a.toml").Settings;
        Assert.Equal((0.02, 5, Interpolation.Quadratic, "y > 0.05"),
            (settings.VoxelSize, settings.Substeps, settings.Interpolation, settings.Region!.Text));
        var (flow, oil, ripple) = (settings.Flow, settings.Fields[0], settings.Fields[1]);
        Assert.Equal(new FlowSettings
        {
            Model = FlowModel.Prescribed,
            Friction = 2,
            Stretch = 0.5,
            Viscosity = 0.25,
            Vorticity = 0.75,
            Noise = 3,
            NoiseSize = 4,
            Seed = -5,
            Pressure = PressureModel.Solenoidal,
            Gravity = new Vector3d(0, -9.81, 0),
            Buoyancy = new("oil", 300),
        }, flow with { Velocity = null, Force = null, Expansion = null });
        Assert.Equal("1 x 0 0 0 oil t", string.Join(' ', [.. flow.Velocity!, .. flow.Force!, flow.Expansion]));
        Assert.Equal((FieldKind.Density, 1e-5, false, "-0.1 * oil", "2"),
            (oil.Kind, oil.Diffusion, oil.Conserve, oil.Reaction![0].Text, oil.Edge![0].Text));
        Assert.Equal([("input.phase", "4", ExchangeDirection.Source, 6), ("0", "y < 0", ExchangeDirection.Both, 0)],
            oil.Exchanges.Select(exchange => (exchange.Toward[0].Text, exchange.Rate.Text, exchange.Only, exchange.Spread)));
        Assert.Equal((7, 8, 3), (ripple.WaveSpeed, ripple.Damping, ripple.Initial.Count));
    }

    [Fact]
    public void The_film_is_attached_unless_there_is_a_flow_table()
    {
        Assert.Equal(FlowModel.Attached, Scene.Parse(Sphere, "a.toml").Settings.Flow.Model);
        Assert.Equal(new FlowSettings(), Scene.Parse(Sphere + "[flow]", "a.toml").Settings.Flow);
        Assert.Equal(new FlowSettings(), Scene.Parse(Sphere + "[flow]\nvelocity = 'surface'", "a.toml").Settings.Flow);
    }

    [Fact]
    public void A_scene_reads_alike_however_it_was_saved()
    {
        using var folder = new TemporaryFolder();
        string expected = Scene.Parse(Full, "a.toml").ResolvedText;
        Assert.Equal(expected, Scene.Parse(expected, "a.toml").ResolvedText);
        string[] texts = [Full, Full.ReplaceLineEndings("\r\n"), Full.ReplaceLineEndings("\r"), Full + "\n\x1A",
            Full.Replace(" = ", "\u00A0=\t")];
        Encoding[] encodings =
            [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, new UnicodeEncoding(false, false), Encoding.Latin1];
        foreach (string text in texts)
        {
            foreach (var encoding in encodings)
            {
                File.WriteAllText(folder["a.toml"], text, encoding);
                Assert.Equal(expected, Scene.Load(folder["a.toml"]).ResolvedText);
            }
        }
        File.WriteAllBytes(folder["a.toml"], [.. Encoding.Latin1.GetBytes("# 20 °C\n"), .. Encoding.UTF8.GetBytes(Full)]);
        Assert.Equal(expected, Scene.Load(folder["a.toml"]).ResolvedText);
    }

    [Theory]
    [InlineData(@"""cache\water\w_#.obj""", "cache/water/w_#.obj")]
    [InlineData(@"""cache\new\frames\test_#.obj""", "cache/new/frames/test_#.obj")]
    [InlineData(@"""..\users\bob\xab\export\rain.obj""", "../users/bob/xab/export/rain.obj")]
    [InlineData(@"""cache\\w\u00e4ter.obj""", "cache/wäter.obj")]
    [InlineData(@"'cache\water.obj'", "cache/water.obj")]
    [InlineData("\u201Cwater.obj\u201D", "water.obj")]
    public void Paths_may_be_written_as_on_Windows(string written, string expected) =>
        Assert.Equal(Path.Combine("shots", expected),
            Scene.Parse($"[surface]\nfile = {written}", "a.toml").Surface["file"]!.PathFrom("shots"));

    [Theory]
    [InlineData("[flow]\nfrction = 2", "line 5: unknown key 'flow.frction'. The nearest known key is 'friction'")]
    [InlineData("[feilds.dye]", "line 4: unknown key 'feilds'. The nearest known key is 'fields'")]
    [InlineData("voxel_size = 1", "move it to its own table: grid.voxel_size")]
    [InlineData("[[fields.a.exchange]]\ntoward = 1\nrat = 2", "line 6: unknown key 'fields.a.exchange.0.rat'")]
    [InlineData("[[fields.a.exchange]]\ntoward = 1", "line 4: fields.a.exchange.0: 'rate' is missing")]
    [InlineData("[grid]\nvoxel_size = 0", "line 5: grid.voxel_size: it must be a number above 0, not 0")]
    [InlineData("[grid]\nvoxel_size = nan", "grid.voxel_size: it must be a number above 0")]
    [InlineData("[grid]\nvoxel_size = '0,5'", "not \"0,5\"")]
    [InlineData("[grid]\nvoxel_size = '0.5'", "without quotes")]
    [InlineData("[grid]\nvoxel_size = 0,5", "line 5: \"voxel_size = 0,5\" is not valid TOML")]
    [InlineData("[grid]\nsubsteps = 1001", "a whole number from 1 to 1000")]
    [InlineData("[grid]\nsubsteps = 2\nsubsteps = 3", "line 6: grid.substeps is set twice")]
    [InlineData("[flow]\nmodel = fluid", "in double quotes")]
    [InlineData("[flow]\nmodel = 'fuild'", "Did you mean 'fluid'?")]
    [InlineData("[flow]\ngravity = [0, 1]", "three numbers")]
    [InlineData("[flow]\ngravity = [0, 1, 0]\nbuoyancy = { field = 'het', reference = 1 }\n[fields.heat]",
        "Did you mean 'heat'?")]
    [InlineData("[flow]\nmarangoni = { field = 'sop', strength = 1 }\n[fields.soap]", "line 5: flow.marangoni.field")]
    [InlineData("[fields.a]\ninitial = [\n1,\n'sin(x',\n3]", "line 7: fields.a.initial.1: in the formula \"sin(x\", column 4")]
    [InlineData("[fields.a]\ninitial = [1, 2]\nedge = [1, 2, 3]", "it has 3 components, but fields.a.initial has 2")]
    [InlineData("[fields]\ninitial = 1", "[fields.dye]")]
    [InlineData("radius = 'x'", "may depend only on the time")]
    [InlineData("file = 'a.obj'", "both file and shape")]
    [InlineData("[output]\nformats = ['obj']", "not \"obj\"")]
    [InlineData("[output]\nname = '../up'", "it starts file names")]
    public void A_mistake_is_named_with_its_line(string text, string expected)
    {
        string message = Assert.Throws<InputException>(() => Scene.Parse(Sphere + text, "a.toml")).Message;
        Assert.StartsWith("a.toml, line ", message);
        Assert.Contains(expected, message);
    }

    [Theory]
    [InlineData("", "'surface' is missing")]
    [InlineData("version = 2\nnew_key = 1", "up to version 1")]
    [InlineData("[surface]\nshape = 'sphere'\nframes = [5, 1]", "run backwards")]
    public void The_scene_as_a_whole_is_checked(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Scene.Parse(text, "a.toml")).Message);

    [Theory]
    [InlineData("grid.voxel_size=.5", "\"voxel_size\" = 0.5")]
    [InlineData("flow.pressure=none", "\"pressure\" = \"none\"")]
    [InlineData("fields.new.initial=x >= 1", "\"new\" = {\"initial\" = \"x >= 1\"}")]
    [InlineData("fields.oil.conserve = true", "\"conserve\" = true")]
    [InlineData("fields.oil.exchange.1.rate=9", "\"rate\" = 9")]
    [InlineData("fields.oil.exchange[0].only='sink'", "\"only\" = \"sink\"")]
    [InlineData("output.formats=[]", "\"formats\" = []")]
    [InlineData("output.formats=[ply, png]", "\"formats\" = [\"ply\", \"png\"]")]
    [InlineData("flow.force=[max(x, 0),0,1]", "\"force\" = [\"max(x, 0)\", 0, 1]")]
    [InlineData("surface.file=1#.obj", "\"file\" = \"1#.obj\"")]
    [InlineData("render.camera={zoom=2}", "\"camera\" = {\"zoom\" = 2}")]
    public void An_override_needs_no_quotes(string assignment, string expected) =>
        Assert.Contains(expected, Scene.Parse(Full, "a.toml", [assignment]).ResolvedText);

    [Theory]
    [InlineData("w\uFFFDter.obj")]
    [InlineData("w\U0001F4A7\u00A0\u201Cter\u201D\uFEFF.obj")]
    public void Any_text_of_an_override_survives_in_a_checkpoint(string name) => Assert.Equal(name,
        Scene.Parse(Scene.Parse(Full, "a.toml", [$"surface.file={name}"]).ResolvedText, "a.toml").Surface["file"]!.Text);

    [Theory]
    [InlineData("grid.voxelsize=1", "'voxel_size'")]
    [InlineData("grid.voxel_size", "KEY=VALUE")]
    [InlineData("grid.voxel_size=small", "must be a number")]
    [InlineData("grid.voxel_size.x=1", "single value")]
    [InlineData("fields.oil.exchange.rate=1", "a list of 2")]
    public void A_bad_override_is_named(string assignment, string expected)
    {
        string message = Assert.Throws<InputException>(() => Scene.Parse(Full, "a.toml", [assignment])).Message;
        Assert.StartsWith($"--set {assignment}: ", message);
        Assert.Contains(expected, message);
    }

    [Fact]
    public void A_damaged_scene_reads_or_gives_a_clean_error()
    {
        string[] pieces = ["[", "]", "[[", "{", "}", "\"", "'''", "=", ".", ",", "\n", "\\", "\\U", "1e999", "1979-05-27", "0x",
            "\0", "\uD800", "9999999999999999999"];
        var random = new Random(3);
        for (int trial = 0; trial < 1500; trial++)
        {
            int at = random.Next(Full.Length), cut = Math.Min(Full.Length, at + random.Next(trial % 5 == 0 ? 900 : 6));
            string noise = string.Concat(random.GetItems(pieces, random.Next(3))), text = Full[..at] + noise + Full[cut..];
            var error = Record.Exception(() => Scene.Parse(text, "a.toml", trial % 2 == 0 ? [] : [$"flow.force={noise}{noise}"]));
            Assert.True(error is null or InputException, $"{error}\n{text}");
        }
    }

    [Theory]
    [InlineData("1001-1048", 1001, 1048)]
    [InlineData("7", 7, 7)]
    [InlineData("-10--1", -10, -1)]
    [InlineData("1:5", 1, 5)]
    public void Frame_ranges_are_read(string text, int first, int last) => Assert.Equal(new(first, last), FrameRange.Parse(text));
}
