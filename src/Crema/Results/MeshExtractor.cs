using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Operators;
using Crema.Settings;
using Crema.Stages;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Puts a film's values on a mesh: the band's own, or the user's.</summary>
internal sealed class MeshExtractor(Film film)
{
    // For each voxel face of area. A net has about three, and a mesh with many more is written as a net, though that rounds it.
    private const double MostTriangles = 12;

    // In voxels. A vertex on an open edge is at 0 from it, up to the error of interpolation.
    private const float BeyondBorder = -0.1f;

    private readonly SurfaceNet net = new(film.Band);
    private readonly FittedMesh?[] fitted = new FittedMesh?[SimulationSettings.MaxDetail + 1];

    /// <param name="detail">How many times finer than the grid the mesh is.</param>
    /// <param name="isThin">Whether the band has parts that it does not resolve.</param>
    public Mesh Extract(int detail, bool isThin)
    {
        double area = film.Weights.TotalMass * FaceWeights.AreaPerWeight;
        if (film.Builder.Sheets.Patches is { } patches
            && (film.Band.HasCharts || ((isThin || patches.HasHardEdges) && patches.Mesh.TriangleCount < MostTriangles * area)))
        {
            return Fitted(fitted[detail] = fitted[detail]?.Patches == patches ? fitted[detail]! : new(patches, detail));
        }

        var (cells, triangles) = net.Build();
        var reader = new PointReader(film.Band, cells);
        reader.Drop();
        if (detail == 1)
            return WithValues(new(reader.Positions(), triangles), reader);
        var fine = new SubdividedNet(cells, triangles, reader, detail);
        reader = new PointReader(film.Band, fine.Cells, fine.Fractions);
        using var scratch = film.Band.Scratch.Open();
        reader.Settle(new FineSurface(film.Band, scratch.Scalar(film.Band.Grid), detail).Projector);
        return WithValues(new(reader.Positions(), fine.Triangles), reader);
    }

    /// <summary>Each vertex takes the values of the nearest point of the simulated surface, however far that is.</summary>
    public Mesh SampleOnto(Mesh mesh) => SampleOnto(mesh, Placement.Of(mesh, film));

    /// <summary>The same for points on the triangles of another mesh; see <see cref="Placement.OnTriangles"/>.</summary>
    public Mesh SampleOnto(Mesh points, Mesh mesh, Func<int, (int, Vector3)> pointOf) =>
        Placement.OnTriangles(mesh, points.Positions.Length, pointOf, film) is { } placement
            ? SampleOnto(film.Band.HasCharts ? points with { Positions = [.. placement.Places] } : points, placement)
            : SampleOnto(points);

    private Mesh SampleOnto(Mesh mesh, Placement placement)
    {
        var reader = Sorted(placement, out int[] order);
        ushort[] lost = placement.IsExact ? [] : reader.Drop();
        if (lost.AsSpan().ContainsAnyExcept((ushort)0) && net.Build().Cells is { Length: > 0 } cells)
        {
            var surface = new PointReader(film.Band, cells);
            surface.Drop();
            Approach(placement, order, lost, surface.Positions(), cells);
            (reader = Sorted(placement, out _)).Drop();
        }
        return WithValues(mesh, reader, placement.Rests);
    }

    private Mesh Fitted(FittedMesh own)
    {
        var (mesh, placement) = own.In(film, film.Builder.PeekPresent()!);
        if (film.Settings.Region is not null)
            (mesh, placement) = CutToRegion(mesh, placement);
        return WithValues(mesh, Sorted(placement, out _), placement.Rests);
    }

    /// <summary>
    /// Keeps the triangles that reach into the region, and moves their vertices that are beyond it to its border.
    /// </summary>
    private (Mesh, Placement) CutToRegion(Mesh mesh, Placement placement)
    {
        var reader = Sorted(placement, out int[] order);
        var inside = new float[mesh.Positions.Length];
        reader.Read([new(film.Band.EdgeDistance, inside, 1, 0)], Interpolation.Linear);
        ushort[] lost = reader.Drop();
        var dropped = reader.Positions();
        for (int i = 0; i < inside.Length; i++)
            inside[order[i]] = (lost[i / Width] >> i % Width & 1) == 0 ? inside[order[i]] : float.NaN;

        List<int> kept = [], triangles = [];
        var numbers = new int[inside.Length];
        Array.Fill(numbers, -1);
        foreach (int[] corners in mesh.Triangles.Chunk(3))
        {
            foreach (int vertex in Math.Max(inside[corners[0]], Math.Max(inside[corners[1]], inside[corners[2]])) > BeyondBorder
                ? corners : [])
            {
                if (numbers[vertex] < 0)
                {
                    numbers[vertex] = kept.Count;
                    kept.Add(vertex);
                }
                triangles.Add(numbers[vertex]);
            }
        }
        Vector3d[] places = [.. kept.Select(vertex => inside[vertex] > BeyondBorder ? mesh.Positions[vertex] : dropped[vertex])];
        return (new(places, [.. triangles]) { Normals = Kept(mesh.Normals), Velocities = Kept(mesh.Velocities) },
            new(places) { Charts = Kept(placement.Charts) });

        T[]? Kept<T>(T[]? values) => values is null ? null : [.. kept.Select(vertex => values[vertex])];
    }

    private static void Approach(Placement placement, int[] order, ushort[] lost, Vector3d[] surface, Int3[] cells)
    {
        var places = placement.Places;
        var tree = new PointTree(surface);
        Chunks.For(places.Length, (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                if ((lost[i / Width] >> i % Width & 1) == 0 || tree.Nearest(places[order[i]]) is not (>= 0 and var nearest))
                    continue;
                places[order[i]] = surface[nearest];
                placement.Charts?[order[i]] = (byte)Charts.Of(cells[nearest]);
            }
        });
    }

    /// <summary>Takes the points block by block.</summary>
    [MethodImpl(Hot)]
    private PointReader Sorted(Placement placement, out int[] order)
    {
        var places = placement.Places;
        var band = film.Band;
        int[] blocks = new int[places.Length];
        for (int i = 0; i < places.Length; i++)
        {
            var cell = Locate(placement, i, out _);
            blocks[i] = band.Grid.Table.Find(new(cell.X >> 3, cell.Y >> 3, cell.Z >> 3)) + 1;
        }
        order = new Groups(blocks, band.Grid.Blocks.Length + 1).Members;
        var cells = new Int3[places.Length];
        var fractions = new Vector3[places.Length];
        for (int i = 0; i < places.Length; i++)
            cells[i] = Locate(placement, order[i], out fractions[i]);
        return new(band, cells, fractions, order);
    }

    [MethodImpl(Inline)]
    private Int3 Locate(Placement placement, int i, out Vector3 fraction) =>
        SamplePoints.CellOf((placement.Places[i] - film.Band.Origin) / film.Band.VoxelSize, out fraction)
        + Charts.OffsetOf(placement.Charts?[i] ?? 0);

    /// <summary>A mesh keeps the normals and velocities that it has.</summary>
    private Mesh WithValues(Mesh mesh, PointReader reader, RestPoint[]? rests = null)
    {
        var band = film.Band;
        int count = mesh.Positions.Length;
        bool isAtRest = rests is not null && Array.TrueForAll(rests, rest => rest.IsKnown);
        List<Reading> coarse = [], fine = [];
        var normals = Add(coarse, "", band.Normal.ToArray(), count);
        var velocities = Add(coarse, "", band.SurfaceVelocity.ToArray(), count);
        List<PointValues> attributes = [Add(fine, SettingsCheck.FlowName, film.Velocity.ToArray(), count)];
        using var detail = DetailSnapshot.Live(film);
        foreach (var field in film.AllFields)
        {
            if (field.Detail.Length > 0)
            {
                attributes.Add(new(field.Name, field.Values.Length, HugePages.NewArray<float>(count * field.Values.Length)));
                if (!(isAtRest && film.Detail!.Layers.Any(layer => layer.IsPinned && layer.Components.Contains(field.Detail[0]))))
                    reader.Read(detail!, field.Name, attributes[^1].Values);
                continue;
            }
            // What the anchor gives to all points need not be read on the band first.
            bool isPinned = isAtRest && field.Values.Index().All(one => film.Pins!.IndexOf(field, one.Index) >= 0);
            attributes.Add(Add(isPinned ? [] : fine, field.Name, field.Values, count));
            for (int i = fine.Count - field.Values.Length; i < fine.Count && !isPinned; i++)
            {
                var range = film.Measure(field.Name, fine[i].Field);
                fine[i] = range.Min > range.Max ? fine[i] : fine[i] with { Low = range.Min, High = range.Max };
            }
        }
        foreach (var input in KeptInputs())
            attributes.Add(Add(coarse, VariableTable.InputPrefix + input.Key, [.. input], count));
        reader.Read(coarse, Interpolation.Linear);
        reader.Read(fine, Interpolation.Cubic);
        if (rests is not null)
            ReadPinned(new(film.Pins!, reader, rests), detail, attributes);
        var unitNormals = MemoryMarshal.Cast<float, Vector3>(normals.Values).ToArray();
        Chunks.For(count, (unitNormals, attributes[0].Values),
            static (first, end, job) => Tidy(job.unitNormals, job.Values, first, end));
        return mesh with
        {
            Normals = mesh.Normals ?? unitNormals,
            Velocities = mesh.Velocities ?? MemoryMarshal.Cast<float, Vector3>(velocities.Values).ToArray(),
            Attributes = attributes,
        };
    }

    private void ReadPinned(RestReader reader, DetailSnapshot? detail, List<PointValues> attributes)
    {
        // The fields follow the flow.
        float[] ValuesOf(FilmField field) => attributes[1 + Array.IndexOf(film.AllFields, field)].Values;
        reader.Read(field => field.Detail.Length == 0 ? ValuesOf(field) : null);
        foreach (var layer in film.Detail?.Layers ?? [])
        {
            foreach (var first in layer.Components.Where(component => layer.IsPinned && component.Index == 0))
                reader.Read(detail!.Find(first.Field.Name), ValuesOf(first.Field));
        }
    }

    /// <summary>The components of an attribute are kept together, if all were asked for.</summary>
    private IEnumerable<IGrouping<string, ScalarField>> KeptInputs()
    {
        var names = film.Band.AttributeNames;
        var kept = names.Where(film.IsKept).ToList();
        string Whole(string name) => name is [_, .., '.', 'x' or 'y' or 'z' or 'w'] && kept.Contains(name[..^1] + "x")
            && kept.Contains(name[..^1] + "y") ? name[..^2] : name;
        return names.Zip(film.Band.Attributes).Where(pair => kept.Contains(pair.First))
            .GroupBy(pair => Whole(pair.First), pair => pair.Second);
    }

    private static PointValues Add(List<Reading> readings, string name, ScalarField[] components, int count)
    {
        float[] values = HugePages.NewArray<float>(count * components.Length);
        for (int i = 0; i < components.Length; i++)
            readings.Add(new(components[i], values, components.Length, i));
        return new(name, components.Length, values);
    }

    /// <summary>Interpolation leaves normals a little short, and the flow a little off their plane.</summary>
    [MethodImpl(Hot)]
    private static void Tidy(Vector3[] normals, float[] flowValues, int first, int end)
    {
        var flow = MemoryMarshal.Cast<float, Vector3>(flowValues.AsSpan());
        for (int i = first; i < end; i++)
        {
            var normal = normals[i] = Surfaces.MeshShape.Unit(normals[i]);
            flow[i] -= normal * Vector3.Dot(normal, flow[i]);
        }
    }
}
