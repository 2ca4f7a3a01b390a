using Crema.Formats.Export;
using Crema.Geometry;

namespace Crema.Scenes.Outputs;

/// <summary>A format of the surface, or of the user's mesh, with the fields and the look's colours at its vertices.</summary>
internal abstract class MeshOutput(string name) : OutputFormat(name)
{
    /// <summary>Gives a frame's mesh, which all these formats share.</summary>
    public static Func<CapturedFrame, Lazy<ColoredMesh>> OpenMesh(OutputSetup setup)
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

    /// <summary>Warns of the fields that a format calls otherwise on the drops than on the mesh.</summary>
    public static IEnumerable<string> DropRenamingsOf(IEnumerable<string> fields, string file,
        Func<IReadOnlyList<string>, string[]> namesOf, Func<IReadOnlyList<string>, string[]> dropNamesOf)
    {
        string[] wanted = [.. fields];
        return wanted.Zip(namesOf(wanted), dropNamesOf(wanted)).Where(names => names.Second != names.Third).Select(names =>
            $"In {file} the drops have the field '{names.First}' as '{names.Third}', since its own name is taken there.");
    }

    /// <summary>Gives a frame's mesh and any drops as Alembic and USD hold them. The caller disposes of each.</summary>
    protected static Func<CapturedFrame, Func<ExportMesh>> OpenExport(OutputSetup setup, string file,
        Func<IReadOnlyList<string>, string[]> namesOf, Func<IReadOnlyList<string>, string[]> dropNamesOf)
    {
        var meshOf = OpenMesh(setup);
        var dropsOf = new OutputPlan(setup.Scene).Drips ? DropOutput.OpenDrops(setup) : null;
        var origin = ExportMesh.OriginFor(setup.Outline);
        setup.Warnings.AddRange(RenamingsOf(setup.Attributes.FieldNames, file, namesOf));
        if (dropsOf is not null)
            setup.Warnings.AddRange(DropRenamingsOf(setup.Attributes.FieldNames, file, namesOf, dropNamesOf));
        return frame =>
        {
            var (result, drops) = (meshOf(frame), dropsOf?.Invoke(frame));
            return () => new(result.Value.Mesh, result.Value.Colors, origin) { Drops = drops?.Value.ForExport(origin) };
        };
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
