using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Scene;

/// <summary>Walks a stage once, for the prims that a renderer would draw and the user has chosen.</summary>
/// <param name="stage">The stage.</param>
/// <param name="choice">The name or path of the object; null takes all.</param>
internal sealed class SceneSurvey(Stage stage, string? choice)
{
    private readonly Dictionary<(Prim, bool), SceneNode?> visited = [];
    private readonly Dictionary<Prim, Skeleton> skeletons = [];
    private readonly Dictionary<Prim, List<Primvar>> inherited = [];

    public Omissions Omissions { get; } = new();

    /// <summary>The paths of all meshes, points and instancers that were met, chosen or not.</summary>
    public List<string> Candidates { get; } = [];

    /// <summary>The chosen prims that are hidden, with the reason.</summary>
    public List<string> Hidden { get; } = [];

    /// <summary>The first fault outside the choice, which may be why nothing was found.</summary>
    public InputException? OtherFault { get; private set; }

    /// <summary>Null if no shape is left.</summary>
    public SceneNode? Run()
    {
        var root = Visit(stage.Root, choice is null or "/", 0);
        stage.Layers.Notes.ForEach(note => Omissions.Add(note, ""));
        return root;
    }

    /// <summary>Prims that neither are geometry nor hold any, so that what they lack does not matter.</summary>
    private static bool IsIrrelevant(string? type) =>
        type is "Material" or "Shader" or "NodeGraph" or "GeomSubset" or "BlendShape" or "SkelAnimation" or "RenderSettings";

    private static bool IsOtherGeometry(string? type) => type is "Sphere" or "Cube" or "Cylinder" or "Cylinder_1" or "Cone"
        or "Capsule" or "Capsule_1" or "Plane" or "BasisCurves" or "NurbsCurves" or "HermiteCurves" or "NurbsPatch" or "TetMesh"
        or "Volume" or "GenerativeProcedural" or "ArnoldProcedural" or "ArnoldAlembic" or "MayaReference";

    private SceneNode? Visit(Prim prim, bool isInChoice, int depth)
    {
        stage.CheckDepth(depth);
        if (visited.TryGetValue((prim, isInChoice), out var known))
            return known;
        bool isChosen = isInChoice || (choice is not null && SceneParts.IsChosen(prim.Path, choice));
        bool isOnTheWay = choice is ['/', ..] && PrimPaths.IsWithin(choice, prim.Path);
        bool isNamed = isOnTheWay || isChosen != isInChoice;
        if (IsIrrelevant(prim.TypeName) || !IsDrawn(prim, isChosen, isNamed, out var visibility))
            return null;
        if (isChosen || isOnTheWay)
            prim.Checked();
        OtherFault ??= prim.Index.Fault;
        if (prim.TypeName is "Mesh" or "Points" or "PointInstancer")
            Candidates.Add(prim.Path);

        bool isInstancer = prim.TypeName == "PointInstancer";
        var positions = isInstancer ? prim.Attribute("positions") : null;
        var children = isInstancer ? Prototypes(prim, isChosen, depth) : Children(prim, isChosen, depth);
        bool leadsOn = children.Exists(child => child is not null) && (positions is not null || !isInstancer);

        // An instancer of spheres or the like is how many programs write particles.
        var points = !isChosen ? null
            : prim.TypeName is "Mesh" or "Points" ? prim.Attribute("points")
            : leadsOn ? null : positions;
        if (isChosen || leadsOn)
            NoteOmissions(prim.Checked(), isChosen);
        return visited[(prim, isInChoice)] = !leadsOn && points is null ? null
            : new(new(prim), visibility, children)
            {
                Shape = points is null ? null
                    : new(prim, points, Inherited(prim.Parent!), Skinning.Find(prim, skeletons, Omissions)),
                Instancer = leadsOn && positions is not null ? new(prim, positions) : null,
            };
    }

    /// <summary>A proxy or a guide is drawn only if the user names it.</summary>
    private bool IsDrawn(Prim prim, bool isChosen, bool isNamed, out UsdAttribute? visibility)
    {
        visibility = prim.IsActive ? prim.Attribute("visibility") : null;
        string? reason = !prim.IsActive ? "inactive"
            : visibility is { Varies: false } && visibility.Text(0) == "invisible" ? "invisible"
            : !isNamed && prim.Attribute("purpose")?.Text(0) is ("proxy" or "guide") and var purpose ? $"a {purpose}"
            : null;
        if (reason is not null && (isChosen || isNamed))
            Hidden.Add($"{prim.Path} is {reason}");
        visibility = visibility is { Varies: true } ? visibility : null;
        return reason is null;
    }

    private List<SceneNode?> Children(Prim prim, bool isChosen, int depth)
    {
        // A full path is followed alone, so that the rest of a large set is never composed.
        var names = prim.ChildNames;
        if (!isChosen && choice is ['/', ..] && PrimPaths.IsWithin(choice, prim.Path)
            && PrimPaths.Names(choice).ElementAtOrDefault(prim.Depth) is { } next && names.Contains(next))
            names = [next];
        var nodes = new List<SceneNode?>();
        foreach (var child in names.Select(prim.Child).OfType<Prim>())
        {
            // An "over" is not drawn, but the reference that it lacks might have defined it.
            if (child is { Specifier: Specifier.Def } or { Specifier: Specifier.Over, Index.Fault: not null })
                nodes.Add(Visit(child, isChosen, depth + 1));
            else if (isChosen && child.Specifier == Specifier.Over)
                NoteOmissions(child, isChosen: false);
        }
        return nodes.FindAll(node => node is not null);
    }

    private List<SceneNode?> Prototypes(Prim instancer, bool isChosen, int depth)
    {
        var nodes = new List<SceneNode?>();
        foreach (string path in instancer.Targets("prototypes") ?? [])
        {
            stage.Spend(1);
            var prototype = stage.Find(path);
            if (prototype is null && isChosen)
                Omissions.Add("the prototype {0} does not exist", path);
            nodes.Add(prototype is null ? null : Visit(prototype, isChosen, depth + 1));
        }
        return nodes;
    }

    private void NoteOmissions(Prim prim, bool isChosen)
    {
        prim.Index.Notes.ForEach(note => Omissions.Add("on {0}, " + note, prim.Path));
        if (isChosen && IsOtherGeometry(prim.TypeName))
            Omissions.Add($"the surface leaves out {{0}} ({prim.TypeName})", prim.Path);
        if (isChosen && prim.TypeName == "Mesh" && prim.Attribute("subdivisionScheme")?.Text(0) is not ("none" or "bilinear"))
            Omissions.Add("the surface is the control mesh of {0}, which a renderer would subdivide", prim.Path);
    }

    /// <summary>The constant primvars of a prim and of those above it, nearest first.</summary>
    private List<Primvar> Inherited(Prim prim) => prim.Parent is null ? [] : inherited.GetValueOrDefault(prim)
        ?? (inherited[prim] = [.. Primvar.Of(prim).Concat(Inherited(prim.Parent)).DistinctBy(primvar => primvar.Name)
            .Where(primvar => primvar.Scope == Scope.Whole)]);
}
