using Crema.Geometry;
using Crema.Stages;
using static Crema.Results.StoredVoxels;

namespace Crema.Results;

/// <summary>The coatings' drops, in a saved state and as particles.</summary>
internal static class StoredDrops
{
    /// <summary>The name of the attribute that holds a drop's radius.</summary>
    public const string Radius = "radius";

    public static void Write(BinaryWriter writer, Film film)
    {
        string[] components = ComponentNames(film);
        writer.Write(components.Length);
        Array.ForEach(components, writer.Write);
        writer.Write(film.Coatings.Length);
        foreach (var coating in film.Coatings)
        {
            writer.Write(coating.Field.Name);
            writer.Write(coating.DropCount);
            writer.Write(coating.Dripped);
            writer.Write(coating.Drops.Count);
            foreach (var (id, position, velocity, volume, values) in coating.Drops)
            {
                writer.Write(id);
                foreach (double number in (ReadOnlySpan<double>)
                    [position.X, position.Y, position.Z, velocity.X, velocity.Y, velocity.Z, volume])
                {
                    writer.Write(number);
                }
                Array.ForEach(values, writer.Write);
            }
        }
    }

    /// <summary>Coatings and fields are matched by name. A drop has 0 of a field that is new.</summary>
    public static void Read(BinaryReader reader, Film film)
    {
        var stored = new List<string>();
        for (int count = reader.ReadInt32(); count > 0; count--)
            stored.Add(ReadName(reader));
        int[] places = Array.ConvertAll(ComponentNames(film), stored.IndexOf);
        Vector3d ReadVector() => new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());
        for (int coatings = reader.ReadInt32(); coatings > 0; coatings--)
        {
            string name = ReadName(reader);
            var coating = Array.Find(film.Coatings, one => one.Field.Name == name);
            var (dropCount, dripped) = (reader.ReadInt64(), reader.ReadDouble());
            for (int count = reader.ReadInt32(); count > 0; count--)
            {
                var drop = new Drop(reader.ReadInt64(), ReadVector(), ReadVector(), reader.ReadDouble(), []);
                float[] values = [.. stored.Select(_ => reader.ReadSingle())];
                if (!(drop.Position.IsFinite && drop.Velocity.IsFinite && drop.Volume is > 0 and < double.PositiveInfinity))
                    throw new InvalidDataException("a drop's place or volume is impossible");
                coating?.Drops.Add(drop with { Values = Array.ConvertAll(places, place => place < 0 ? 0 : values[place]) });
            }
            coating?.DropCount = dropCount;
            coating?.Dripped = dripped;
        }
    }

    /// <summary>A drop's own coating has its diameter as the thickness, and any other coating has none.</summary>
    public static ParticleSet ToParticles(Film film)
    {
        var drops = film.Coatings.Index().SelectMany(entry => entry.Item.Drops,
            (entry, drop) => (Owner: entry.Item.Field, Id: drop.Id * film.Coatings.Length + entry.Index, Drop: drop)).ToList();
        List<PointValues> attributes = [new(Radius, 1, [.. drops.Select(entry => (float)entry.Drop.Radius)])];
        int first = 0;
        foreach (var field in film.AllFields)
        {
            var own = first..(first += field.Values.Length);
            attributes.Add(new(field.Name, field.Values.Length, [.. drops.SelectMany(entry =>
                field.IsCoating ? [entry.Owner == field ? (float)(2 * entry.Drop.Radius) : 0] : entry.Drop.Values[own])]));
        }
        return new([.. drops.Select(entry => entry.Drop.Position)])
        {
            Velocities = [.. drops.Select(entry => (Vector3)entry.Drop.Velocity)],
            Ids = [.. drops.Select(entry => entry.Id)],
            Attributes = attributes,
        };
    }

    private static string[] ComponentNames(Film film) =>
    [
        .. film.AllFields.SelectMany(field => Enumerable.Range(0, field.Values.Length),
            (field, i) => PointValues.ComponentName(field.Name, i, field.Values.Length)),
    ];
}
