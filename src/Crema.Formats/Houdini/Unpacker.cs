using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>
/// Makes one piece of a detail and all that is packed in it. The instances are counted before any is copied, since a few nested
/// ones can stand for billions.
/// </summary>
internal sealed class Unpacker(Reading reading, string? wanted)
{
    public const int MaxDepth = 32, MaxInstances = 1_000_000;

    private readonly Dictionary<Choice, Node> nodes = [];
    private bool isFound;

    public Piece Unpack(Detail detail)
    {
        var root = Plan(new(detail, null, "", wanted), 0);
        if (wanted is not null && !isFound && detail.PointCount > 0)
        {
            var names = nodes.Keys.Select(choice => choice.Detail).Distinct()
                .SelectMany(each => each.Primitives.Names.Concat(each.Points.Names)).Distinct().Take(20).ToList();
            throw reading.File.Error($"it has no group, name or path \"{wanted}\". " + (names.Count == 0
                ? "It has none; take the whole file."
                : $"Choose one of {string.Join(", ", names.Select(name => TextScanner.Quote(name)))}."));
        }
        return root.Build();
    }

    private Node Plan(Choice choice, int depth)
    {
        if (depth + (nodes.TryGetValue(choice, out var node) ? node.Height : 0) > MaxDepth)
            throw reading.File.Error($"its packed primitives form a loop, or are nested over {MaxDepth} deep. Unpack them.");
        if (node is not null)
            return node;

        var detail = choice.Detail;
        var (primitives, points) = Fragment(choice);
        var others = (primitives?.Where(detail.Shapes.Others.ContainsKey) ?? detail.Shapes.Others.Keys).ToList();
        Func<int, bool> isChosen = _ => true;
        if (choice.Wanted is { } name)
        {
            var (named, namedPoints) = (detail.Primitives.Named(name), detail.Points.Named(name));
            isFound |= named is not null || namedPoints is not null;
            isChosen = primitive =>
                named?.Contains(primitive) == true || (namedPoints is not null && LiesOn(detail, primitive, namedPoints));
            points = namedPoints is null ? [] : primitives is null ? namedPoints : points.Where(namedPoints.Contains);
            points = points.Except(others.Select(other => PointOf(detail, other)));
            primitives = [.. (primitives ?? Enumerable.Range(0, detail.Shapes.Count)).Where(isChosen)];
        }

        node = new(Piece.Of(detail, primitives, points, reading));
        foreach (int number in others)
        {
            if (Content(detail, number, isChosen(number) ? null : choice.Wanted) is { } content)
                node.Add(new(detail, number, reading), Plan(content, depth + 1));
            if (node.Instances > MaxInstances)
                throw reading.File.Error($"it has over {MaxInstances} packed instances. Export only the surface.");
        }
        reading.Charge(node.CountBytes(detail));
        return nodes[choice] = node;
    }

    private static (int[]? Primitives, IEnumerable<int> Points) Fragment(Choice choice) =>
        choice.Attribute is not { } attribute ? (null, [])
        : choice.Detail.Primitives.ByString(attribute) is { } primitives ? ([.. primitives[choice.Value]], [])
        : choice.Detail.Points.ByString(attribute) is { } points
            && choice.Detail.Shapes.Corners(0, choice.Detail.Shapes.Count).IsEmpty ? ([], points[choice.Value])
        : throw new InvalidDataException($"its packed fragments lack the attribute {TextScanner.Quote(attribute)}");

    private static int PointOf(Detail detail, int primitive) =>
        detail.Shapes.Others.GetValueOrDefault(primitive) is { Anchor: >= 0 } other ? detail.PointOfVertex[other.Anchor] : -1;

    private static bool LiesOn(Detail detail, int primitive, HashSet<int> points)
    {
        var corners = detail.Shapes.Corners(primitive);
        foreach (int vertex in corners)
        {
            if (!points.Contains(detail.PointOfVertex[vertex]))
                return false;
        }
        return !corners.IsEmpty || points.Contains(PointOf(detail, primitive));
    }

    // A packed primitive that is not chosen itself may hold what is.
    private Choice? Content(Detail detail, int number, string? stillWanted)
    {
        var (type, fields, _) = detail.Shapes.Others[number];
        var parameters = fields["parameters"];
        switch (type)
        {
            case "PackedGeometry" or "PackedFragment":
                return new(detail.Embedded(parameters["embedded"].Text ?? ""),
                    type == "PackedFragment" ? parameters["attribute"].Text ?? "name" : null,
                    parameters["name"].Text ?? "", stillWanted);
            case "PackedDisk":
                return reading.LoadPacked(parameters, detail.Source.Path) is { } inner ? new(inner, null, "", stillWanted) : null;
            default:
                if (stillWanted is null)
                    reading.LeftOut.Add($"{TextScanner.Quote(type)} primitives");
                return null;
        }
    }

    /// <summary>A detail, or the fragment of it whose string attribute has a value; of that, all or what has a name.</summary>
    private sealed record Choice(Detail Detail, string? Attribute, string Value, string? Wanted);

    private sealed class Node(Piece own)
    {
        private readonly List<(Placement Placement, Node Content)> children = [];
        private readonly Dictionary<string, int> widths = [];
        private double points = own.PointCount, corners = own.Faces.Corners.Length + own.Faces.Sizes.Length;
        private Piece? built;

        public int Height { get; private set; }

        public long Instances { get; private set; }

        public void Add(Placement placement, Node content)
        {
            children.Add((placement, content));
            (Height, Instances) = (Math.Max(Height, content.Height + 1), Instances + 1 + content.Instances);
            (points, corners) = (points + content.points, corners + content.corners);
        }

        /// <summary>The memory that <see cref="Build"/> takes here, once all children are added.</summary>
        public double CountBytes(Detail detail)
        {
            var columns = children.Count == 0 ? own.Columns : own.Columns.Concat(Placement.HandedDown(detail));
            var inner = children.Select(child => child.Content).Distinct().SelectMany(content => content.widths);
            foreach (var (name, width) in columns.Select(c => KeyValuePair.Create(c.Name, c.Components)).Concat(inner))
                widths[name] = Math.Max(widths.GetValueOrDefault(name), width);

            // Each value is held twice, placed and joined, and there may be a velocity besides.
            return children.Count == 0 ? 12 * corners : 16 * points * (widths.Values.Sum() + 3) + 12 * corners;
        }

        public Piece Build() => built ??= children.Count == 0
            ? own
            : Piece.Join([own, .. children.Select(child => child.Placement.Apply(child.Content.Build()))]);
    }
}
