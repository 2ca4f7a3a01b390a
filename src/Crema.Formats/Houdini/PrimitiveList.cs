using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Crema.Formats.Houdini;

/// <summary>A primitive that is no closed polygon.</summary>
/// <param name="Type">Houdini's name for its kind.</param>
/// <param name="Fields">Its keys and values.</param>
/// <param name="Anchor">The one vertex that places it, or −1.</param>
internal sealed record Primitive(string Type, Json Fields, int Anchor);

/// <summary>The primitives of a detail, out of their runs. A primitive has one face, many if it is a soup, or none.</summary>
internal sealed class PrimitiveList
{
    private static readonly Primitive Curve = new("open curve", default, -1);

    private readonly List<int> sizes, corners;
    private readonly int[] firstFace, firstCorner;
    private readonly int vertexCount;
    private readonly Reading reading;
    private int done;

    public PrimitiveList(Json entries, int count, int vertexCount, Reading reading)
    {
        reading.Charge(12.0 * count);
        (this.vertexCount, this.reading, Count) = (vertexCount, reading, count);
        (sizes, corners, firstFace, firstCorner) = (new(count), new(vertexCount), new int[count + 1], new int[count + 1]);
        foreach (var entry in entries.Items)
        {
            var (header, body) = (entry[0], entry[1]);
            string type = header["type"].Text ?? throw new InvalidDataException("a primitive has no type");
            if (type == "run")
                AddRows(header, body);
            else if (type is "Polygon_run" or "p_r")
                AddPolygonRun(body);
            else if (body["nprimitives"].Or(body["n_p"]) is { IsNumber: true } length)
                AddOthers(type is "PolygonCurve_run" or "c_r" ? Curve : new(NameOfRun(type), default, -1), length.Index);
            else
                Add(type, body);
        }
        if (done != count)
            throw WrongCount();
    }

    public int Count { get; }

    /// <summary>The primitives that are neither faces nor particles, by their numbers.</summary>
    public Dictionary<int, Primitive> Others { get; } = [];

    /// <summary>The number of corners of each face of some consecutive primitives.</summary>
    public ReadOnlySpan<int> Sizes(int first, int count = 1) =>
        CollectionsMarshal.AsSpan(sizes)[firstFace[first]..firstFace[first + count]];

    /// <summary>The vertices of those faces, counter-clockwise from outside.</summary>
    public ReadOnlySpan<int> Corners(int first, int count = 1) =>
        CollectionsMarshal.AsSpan(corners)[firstCorner[first]..firstCorner[first + count]];

    private static string NameOfRun(string type) => type == "t_r" ? "Tetrahedron" : type.Replace("_run", "");

    private void AddRows(Json header, Json rows)
    {
        string type = header["runtype"].Text ?? throw new InvalidDataException("a run of primitives has no type");
        var (varying, uniform) = (header["varyingfields"], header["uniformfields"]);
        foreach (var row in rows.Items)
        {
            reading.Charge(16.0 * (2 * varying.Count + uniform.Count));
            var fields = new Json[2 * varying.Count + uniform.Count];
            for (int i = 0; i < varying.Count; i++)
                (fields[2 * i], fields[2 * i + 1]) = (varying[i], row[i]);
            for (int i = 0; i < uniform.Count; i++)
                fields[2 * varying.Count + i] = uniform[i];
            Add(type, new(fields));
        }
    }

    private void Add(string type, Json fields)
    {
        var vertex = fields["vertex"];
        if (type == "Poly" && fields["closed"] is { IsMissing: false, IsTrue: false })
        {
            AddOthers(Curve, 1);
            return;
        }
        if (type == "Poly")
        {
            AddFaces(vertex, 0, vertex.Count, 1);
        }
        else if (type == "PolySoup")
        {
            var soup = fields["polyinfo"];
            for (int i = 0, first = 0; i < soup[0].Count; i++)
                first = AddFaces(soup[2], first, soup[0][i].Index, soup[1][i].Index);
        }
        else if (type != "Part")
        {
            int anchor = vertex.IsNumber ? vertex.Index : vertex.Count == 1 && vertex[0].IsNumber ? vertex[0].Index : -1;
            Others[done] = new(type, fields, anchor < vertexCount ? anchor : throw NoSuchVertex());
        }
        EndPrimitive();
    }

    // Houdini winds clockwise. A face keeps its first corner, and with it its triangles.
    private int AddFaces(Json vertices, int first, int size, int count)
    {
        if ((long)size * count > vertices.Count - first)
            throw NoSuchVertex();
        for (int i = 0; i < count && size > 0; i++, first += size)
        {
            reading.Charge(4.0 * size + 4);
            var face = MoreCorners(size);
            vertices.CopyTo(first, face);
            if (vertexCount == 0 || face.ContainsAnyExceptInRange(0, vertexCount - 1))
                throw NoSuchVertex();
            face[1..].Reverse();
            sizes.Add(size);
        }
        return first;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPolygonRun(Json body)
    {
        int vertex = body["startvertex"].Or(body["s_v"]).Index;
        var pairs = body["nvertices_rle"].Or(body["r_v"]);
        int[] numbers = pairs.Or(body["nvertices"]).Or(body["n_v"]).ToArray<int>();
        int step = pairs.IsMissing ? 1 : 2;
        for (int i = 0; i + step <= numbers.Length; i += step)
        {
            int size = numbers[i], repeats = step == 1 ? 1 : numbers[i + 1];
            if (size < 0 || repeats < 0 || (long)size * repeats > vertexCount - vertex)
                throw NoSuchVertex();
            reading.Charge(4.0 * size * repeats);
            for (; repeats > 0; repeats--, vertex += size)
            {
                var face = MoreCorners(size);
                for (int corner = 0; corner < face.Length; corner++)
                    face[corner] = corner == 0 ? vertex : vertex + size - corner;
                sizes.Add(size);
                EndPrimitive();
            }
        }
    }

    private void AddOthers(Primitive primitive, int count)
    {
        for (int i = 0; i < count; i++)
        {
            Others[done] = primitive;
            EndPrimitive();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<int> MoreCorners(int count)
    {
        CollectionsMarshal.SetCount(corners, corners.Count + count);
        return CollectionsMarshal.AsSpan(corners)[^count..];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void EndPrimitive()
    {
        if (++done > Count)
            throw WrongCount();
        (firstFace[done], firstCorner[done]) = (sizes.Count, corners.Count);
    }

    private InvalidDataException WrongCount() => new($"it does not have the {Count} primitives that it announces");

    private static InvalidDataException NoSuchVertex() => new("a primitive uses a vertex that is not there");
}
