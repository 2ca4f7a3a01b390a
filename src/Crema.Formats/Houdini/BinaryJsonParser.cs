using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>The tokens of a .bgeo: a byte for the kind of each value, and strings that are defined once and then cited.</summary>
internal sealed class BinaryJsonParser : JsonParser
{
    private const byte Null = 0x00, Bool = 0x10, False = 0x30, True = 0x31, UniformArray = 0x40;
    private const byte CitedString = 0x26, PlainString = 0x27, Define = 0x2B, Forget = 0x2D;

    private readonly Dictionary<long, string> strings = [];
    private readonly bool isBigEndian;

    public BinaryJsonParser(ByteCursor cursor) : base(cursor) => isBigEndian = cursor.ReadBytes(5)[1] == 'b';

    public static bool Matches(ReadOnlySpan<byte> head) => head.StartsWith("\u007FNSJb"u8) || head.StartsWith("\u007FbJSN"u8);

    protected override Token Next(out Json value)
    {
        byte kind;
        while ((kind = Cursor.Read<byte>()) is Define or Forget)
        {
            if (kind == Define)
                strings[ReadLength()] = Cursor.ReadString(ReadLength());
            else
                strings.Remove(ReadLength());
        }
        var token = (char)kind is '[' or '{' ? Token.Begin : (char)kind is ']' or '}' ? Token.End : Token.Value;
        value = token == Token.Value ? ReadValue(kind) : default;
        return token;
    }

    private Json ReadValue(byte kind) => kind switch
    {
        Null => default,
        False or True => new(kind - False),
        Bool => new(Cursor.Read<byte>()),
        PlainString => new(Cursor.ReadString(ReadLength())),
        CitedString => new(strings.GetValueOrDefault(ReadLength()) ?? throw Cursor.Damaged("a string is not defined")),
        UniformArray => ReadUniform(Cursor.Read<byte>(), ReadLength()),
        _ => new(TypeOf(kind).Read(Cursor.ReadBytes(TypeOf(kind).Size()), isBigEndian)),
    };

    private Json ReadUniform(byte kind, long count)
    {
        if (kind is PlainString or CitedString)
            return new([.. Enumerable.Range(0, Cursor.CheckCount(count, 1, "strings")).Select(_ => ReadValue(kind))]);
        if (kind == Bool)
        {
            uint[] words = Cursor.ReadArray<uint>(count / 32 + Math.Sign(count % 32), "words of flags");
            Cursor.File.CheckLoadSize(count);
            byte[] flags = new byte[count];
            for (int i = 0; i < flags.Length; i++)
                flags[i] = (byte)(words[i / 32] >> (i % 32) & 1);
            return new(NumberType.UInt8, flags);
        }
        int size = TypeOf(kind).Size();
        var bytes = Cursor.ReadMemory(Cursor.CheckCount(count, size, "numbers") * size);
        if (!isBigEndian)
            return new(TypeOf(kind), bytes);
        byte[] swapped = bytes.ToArray();
        for (int i = 0; i < swapped.Length; i += size)
            swapped.AsSpan(i, size).Reverse();
        return new(TypeOf(kind), swapped);
    }

    private long ReadLength() => Cursor.Read<byte>() switch
    {
        < 0xF1 and var small => small,
        0xF2 => Cursor.Read<ushort>(),
        0xF4 => Cursor.Read<uint>(),
        0xF8 when Cursor.Read<long>() is >= 0 and var large => large,
        _ => throw Cursor.Damaged("a length is not valid"),
    };

    private NumberType TypeOf(byte kind) => kind switch
    {
        0x11 => NumberType.Int8,
        0x12 => NumberType.Int16,
        0x13 => NumberType.Int32,
        0x14 => NumberType.Int64,
        0x18 => NumberType.Float16,
        0x19 => NumberType.Float32,
        0x1A => NumberType.Float64,
        0x21 => NumberType.UInt8,
        0x22 => NumberType.UInt16,
        _ => throw Cursor.Damaged($"a value is of the unknown kind 0x{kind:X2}"),
    };
}
