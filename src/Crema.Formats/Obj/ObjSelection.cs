using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Obj;

/// <summary>Follows the <c>o</c> and <c>g</c> lines of an OBJ file, to keep the one object or group that was asked for.</summary>
internal sealed class ObjSelection(string wanted)
{
    private readonly SortedSet<string> names = new(StringComparer.Ordinal);
    private readonly List<int> ownVertices = [];
    private bool isInObject, isInGroup, isFound;

    public bool IsInside => isInObject || isInGroup;

    public void Enter(bool isObject, string name)
    {
        names.Add(name);

        // A g line may list several groups, as Maya's do.
        isInGroup = !isObject && (name == wanted || name.Split(' ', '\t').Contains(wanted));
        isInObject = isObject ? name == wanted : isInObject;
        isFound |= IsInside;
    }

    public void AddVertex(int index)
    {
        if (IsInside)
            ownVertices.Add(index);
    }

    /// <summary>Drops the vertices of other objects, keeping the order of the rest, and renumbers the corners.</summary>
    public void KeepUsedVertices(InputFile file, int[] corners, ref Vector3d[] positions, ref double[]? colors)
    {
        if (!isFound && positions.Length > 0)
        {
            throw file.Error($"it has no object or group \"{wanted}\". " + (names.Count == 0
                ? "It names none; take the whole file."
                : $"Choose one of {string.Join(", ", names.Take(20).Select(name => TextScanner.Quote(name)))}."));
        }
        var kept = corners.Length > 0 ? [.. corners.Distinct().Order()] : ownVertices;
        for (var i = 0; i < corners.Length; i++)
            corners[i] = kept.BinarySearch(corners[i]);
        var (allPositions, allColors) = (positions, colors);
        positions = [.. kept.Select(vertex => allPositions[vertex])];
        colors = allColors is null ? null : [.. kept.SelectMany(vertex => allColors[(3 * vertex)..(3 * vertex + 3)])];
    }
}
