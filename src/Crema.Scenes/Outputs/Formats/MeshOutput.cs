using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>A format of the surface, or of the user's mesh, with the fields and the look's colours at its vertices.</summary>
internal abstract class MeshOutput(string name) : OutputFormat(name)
{
    /// <summary>Gives a frame's mesh, which all these formats share.</summary>
    protected static Func<CapturedFrame, Lazy<ColoredMesh>> OpenMesh(OutputSetup setup)
    {
        var plan = new OutputPlan(setup.Scene);
        var userMesh = plan.UserMesh is null ? null : setup.OpenUserMesh();
        return frame => frame.Result ??= Colored(
            (userMesh is null ? frame.Surface(plan.IsDetailed) : frame.SampledOnto(frame.MeshOf(userMesh))).Displaced);

        Lazy<ColoredMesh> Colored(Lazy<Mesh> mesh) => new(() => ColoredMesh.Of(mesh.Value, setup.Look));
    }

    /// <summary>Warns of the attributes that a format cannot call by their names.</summary>
    public static IEnumerable<string> RenamingsOf(
        IEnumerable<string> fields, string file, Func<IReadOnlyList<string>, string[]> namesOf)
    {
        string[] wanted = [ResultAttributes.Flow, .. fields];
        return wanted.Zip(namesOf(wanted)).Where(pair => pair.First != pair.Second).Select(pair =>
            $"In {file} the field '{pair.First}' is written as '{pair.Second}', since its own name is taken or not valid there.");
    }

    /// <summary>The warning for a file of all frames that lacks the first ones, if it does.</summary>
    protected static string? LateStart(string path, int firstFrame, FrameRange frames) => firstFrame <= frames.First ? null
        : (firstFrame > frames.Last ? $"{path} was not written" : $"{path} starts at frame {firstFrame}")
            + $", since the run did not write that format for frame {firstFrame - 1}. crema export writes all frames.";
}

/// <summary>A mesh, and three sRGB bytes for each of its vertices.</summary>
internal sealed record ColoredMesh(Mesh Mesh, byte[] Colors)
{
    public static ColoredMesh Of(Mesh mesh, SceneLook look) => new(mesh, look.For(mesh).VertexColors(mesh));
}
