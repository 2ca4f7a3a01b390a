using Crema.Settings;

namespace Crema.Scenes.Tests;

public class CoatingSceneTests
{
    private const string Start = """
        [surface]
        shape = "sphere"
        frames = [1, 2]
        [grid]
        voxel_size = 0.25
        [fields.dye]
        [fields.honey]
        kind = "coating"

        """;

    [Theory]
    [InlineData("viscosity = -1", 9, "above 0")]
    [InlineData("", 8, "needs a viscosity")]
    [InlineData("viscosity = 1\nsurface_tension = -1", 10, "at least 0")]
    [InlineData("viscosity = 1\ninitial = [1, 1, 1]", 10, "one thickness")]
    [InlineData("viscosity = 1\nwave_speed = 1", 10, "cannot be a wave")]
    [InlineData("viscosity = 1\n[fields.tint]\nrides = 'hony'", 11, "Did you mean 'honey'")]
    [InlineData("viscosity = 1\n[fields.tint]\nrides = 'dye'", 11, "is no coating")]
    [InlineData("viscosity = 1\n[fields.tint]\nrides = 'honey'\nkind = 'density'", 11, "only a tracer")]
    public void A_bad_key_is_refused_with_its_line(string rest, int line, string cause)
    {
        using var bench = new Workbench(Start + rest);
        Assert.Matches($"shot.toml, line {line}:.*{cause}", bench.Refusal("results"));
    }

    [Theory]
    [InlineData("", FlowModel.Attached), InlineData("friction = 2", FlowModel.Fluid)]
    public void Gravity_alone_leaves_a_coating_attached(string key, FlowModel model)
    {
        using var bench = new Workbench($"{Start}viscosity = 1\n[flow]\ngravity = [0, -9.81, 0]\n{key}");
        Assert.Equal(model, Scene.Load(bench.Scene).Settings.Flow.Model);
    }
}
