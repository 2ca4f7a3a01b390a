using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Settings;
using Crema.Stages;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Puts a film's values on a mesh: the band's own, or the user's.</summary>
internal sealed class MeshExtractor(Film film)
{
    private readonly SurfaceNet net = new(film.Band);

    public Mesh Extract()
    {
        var (cells, triangles) = net.Build();
        var reader = new PointReader(film.Band, cells);
        reader.Drop();
        return WithValues(new(reader.Positions(), triangles), reader);
    }

    /// <summary>The same, with each quad cut into detail² parts.</summary>
    public Mesh ExtractDetailed()
    {
        if (film.Settings.Detail == 1)
            return Extract();
        var (cells, triangles) = net.Build();
        var corners = new PointReader(film.Band, cells);
        corners.Drop();
        var fine = new SubdividedNet(cells, triangles, corners, film.Settings.Detail);
        var reader = new PointReader(film.Band, fine.Cells, fine.Fractions);
        using var scratch = film.Band.Scratch.Open();
        reader.Settle(new FineSurface(film.Band, scratch.Scalar(film.Band.Grid), film.Settings.Detail).Projector);
        return WithValues(new(reader.Positions(), fine.Triangles), reader);
    }

    /// <summary>Each vertex takes the values of the nearest point of the simulated surface, however far that is.</summary>
    public Mesh SampleOnto(Mesh mesh)
    {
        var places = (Vector3d[])mesh.Positions.Clone();
        var reader = Sorted(places, out int[] order);
        ushort[] lost = reader.Drop();
        if (lost.AsSpan().ContainsAnyExcept((ushort)0) && net.Build().Cells is { Length: > 0 } cells)
        {
            var surface = new PointReader(film.Band, cells);
            surface.Drop();
            Approach(places, order, lost, surface.Positions());
            (reader = Sorted(places, out _)).Drop();
        }
        var sampled = WithValues(mesh, reader);
        return sampled with { Normals = mesh.Normals ?? sampled.Normals, Velocities = mesh.Velocities ?? sampled.Velocities };
    }

    private static void Approach(Vector3d[] places, int[] order, ushort[] lost, Vector3d[] surface)
    {
        var tree = new PointTree(surface);
        Chunks.For(places.Length, (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                if ((lost[i / Width] >> i % Width & 1) != 0 && tree.Nearest(places[order[i]]) is >= 0 and var nearest)
                    places[order[i]] = surface[nearest];
            }
        });
    }

    /// <summary>Takes the points block by block.</summary>
    [MethodImpl(Hot)]
    private PointReader Sorted(Vector3d[] places, out int[] order)
    {
        var band = film.Band;
        int[] blocks = new int[places.Length];
        for (int i = 0; i < places.Length; i++)
        {
            var cell = Locate(places[i], out _);
            blocks[i] = band.Grid.Table.Find(new(cell.X >> 3, cell.Y >> 3, cell.Z >> 3)) + 1;
        }
        order = new Groups(blocks, band.Grid.Blocks.Length + 1).Members;
        var cells = new Int3[places.Length];
        var fractions = new Vector3[places.Length];
        for (int i = 0; i < places.Length; i++)
            cells[i] = Locate(places[order[i]], out fractions[i]);
        return new(band, cells, fractions, order);
    }

    [MethodImpl(Inline)]
    private Int3 Locate(Vector3d place, out Vector3 fraction) =>
        SamplePoints.CellOf((place - film.Band.Origin) / film.Band.VoxelSize, out fraction);

    private Mesh WithValues(Mesh mesh, PointReader reader)
    {
        var band = film.Band;
        int count = mesh.Positions.Length;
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
                reader.Read(detail!, field.Name, attributes[^1].Values);
                continue;
            }
            attributes.Add(Add(fine, field.Name, field.Values, count));
            for (int i = fine.Count - field.Values.Length; i < fine.Count; i++)
            {
                var range = film.Measure(field.Name, fine[i].Field);
                fine[i] = range.Min > range.Max ? fine[i] : fine[i] with { Low = range.Min, High = range.Max };
            }
        }
        foreach (var input in KeptInputs())
            attributes.Add(Add(coarse, VariableTable.InputPrefix + input.Key, [.. input], count));
        reader.Read(coarse, Interpolation.Linear);
        reader.Read(fine, Interpolation.Cubic);
        var unitNormals = MemoryMarshal.Cast<float, Vector3>(normals.Values).ToArray();
        Chunks.For(count, (unitNormals, attributes[0].Values),
            static (first, end, job) => Tidy(job.unitNormals, job.Values, first, end));
        return mesh with
        {
            Normals = unitNormals,
            Velocities = MemoryMarshal.Cast<float, Vector3>(velocities.Values).ToArray(),
            Attributes = attributes,
        };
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
