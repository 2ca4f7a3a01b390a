using Crema.Formats.Export;

namespace Crema.Formats.Alembic;

/// <summary>The types of numbers that are written, by their codes in the file.</summary>
internal enum AlembicType : byte
{
    Bool = 0,
    UInt8 = 1,
    UInt32 = 5,
    Int32 = 6,
    UInt64 = 7,
    Float32 = 10,
    Float64 = 11,
}

/// <summary>An object, a compound or a property of an archive that is being written.</summary>
/// <param name="Parent">What holds it. Null is the archive's one transform, which is named when the archive is closed.</param>
/// <param name="Name">Its name.</param>
/// <param name="Metadata">As <c>key=value;key=value</c>, sorted by key as the library writes it.</param>
/// <param name="IsObject">Whether it is an object, and not a property of one.</param>
internal sealed record AlembicNode(AlembicNode? Parent, string Name, string Metadata = "", bool IsObject = false)
{
    public static AlembicNode Read(BinaryReader reader) =>
        new(reader.ReadBoolean() ? Read(reader) : null, reader.ReadString(), reader.ReadString(), reader.ReadBoolean());

    /// <summary>A property of this compound that has any number of elements in a sample.</summary>
    public AlembicChannel Array(string name, AlembicType type, int extent, string metadata = "") =>
        new(new(this, name, metadata), type, extent, IsArray: true);

    /// <summary>One that has a single element.</summary>
    public AlembicChannel Scalar(string name, AlembicType type, int extent, string metadata = "") =>
        new(new(this, name, metadata), type, extent, IsArray: false);

    public void Write(BinaryWriter writer)
    {
        writer.Write(Parent is not null);
        Parent?.Write(writer);
        writer.Write(Name);
        writer.Write(Metadata);
        writer.Write(IsObject);
    }
}

/// <summary>A property that has samples, whose elements have <paramref name="Extent"/> numbers each.</summary>
internal sealed record AlembicChannel(AlembicNode Node, AlembicType Type, int Extent, bool IsArray)
{
    /// <summary>Whether it has one sample for all time.</summary>
    public bool IsTimeless { get; init; }

    public static AlembicChannel Read(BinaryReader reader) =>
        new(AlembicNode.Read(reader), (AlembicType)reader.ReadByte(), reader.ReadByte(), reader.ReadBoolean())
        {
            IsTimeless = reader.ReadBoolean(),
        };

    public void Write(BinaryWriter writer)
    {
        Node.Write(writer);
        writer.Write((byte)Type);
        writer.Write((byte)Extent);
        writer.Write(IsArray);
        writer.Write(IsTimeless);
    }
}

/// <summary>The value of a property in one frame.</summary>
internal readonly record struct AlembicSample(AlembicChannel Channel, PackedArray Values);
