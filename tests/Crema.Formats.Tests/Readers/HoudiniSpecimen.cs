using System.Text;
using System.Text.Json.Nodes;
using K4os.Compression.LZ4;
using static System.Buffers.Binary.BinaryPrimitives;
using static System.FormattableString;

namespace Crema.Formats.Tests.Readers;

/// <summary>Writes Houdini's geometry as text, and turns that into its other encodings. In the text, ' stands for ".</summary>
internal static class HoudiniSpecimen
{
    /// <summary>Two unit squares that face +z, at x = 0 and x = 2, with attributes and groups of each class.</summary>
    public static string Squares { get; } = Document(8, "0,1,2,3,4,5,6,7", 2,
        "[['type','Polygon_run'],['startvertex',0,'nprimitives',2,'nvertices_rle',[4,2]]]",
        Tuples("P", 3, "[0,0,0],[0,1,0],[1,1,0],[1,0,0],[2,0,0],[2,1,0],[3,1,0],[3,0,0]") + "," + Numeric("v", 3,
            "'pagesize',4,'packing',[1,2],'constantpageflags',[[true,false],[false,true]],"
            + "'rawpagedata',[0.5, 1,2,3,4,5,6,7,8, 9,10,11,12, 13,14]"),
        $"'vertexattributes',[{Numeric("uv", 2, "'arrays',[[0,0,1,1,2,2,3,3],[0,1,1,0,0,1,1,0]]")}],"
            + $"'primitiveattributes',[{Tuples("Cd", 3, "[1,0,0],[0,0,1]")},{Strings("name", "'left','/pair/right'", "0,1")}]",
        "'primitivegroups',[[['name','second'],['selection',['unordered',['boolRLE',[1,false,1,true]]]]]],"
            + "'pointgroups',[[['name','near'],['selection',['unordered',['i8',[1,1,1,1,0,0,0,0]]]]]]");

    public static string Document(
        int points, string vertices, int count, string primitives, string pointAttributes, string others = "",
        string rest = "") =>
        $"['fileversion','20.5','pointcount',{points},'vertexcount',{(vertices == "" ? 0 : vertices.Split(',').Length)},"
        + $"'primitivecount',{count},'topology',['pointref',['indices',[{vertices}]]],"
        + $"'attributes',['pointattributes',[{pointAttributes}]{(others == "" ? "" : "," + others)}],"
        + $"'primitives',[{primitives}]{(rest == "" ? "" : "," + rest)}]";

    public static string Numeric(string name, int size, string layout) =>
        $"[['type','numeric','name','{name}'],['values',['size',{size},'storage','fpreal32',{layout}]]]";

    public static string Tuples(string name, int size, string tuples) => Numeric(name, size, $"'tuples',[{tuples}]");

    public static string Strings(string name, string strings, string indices) =>
        $"[['type','string','name','{name}'],['strings',[{strings}],'indices',['size',1,'arrays',[[{indices}]]]]]";

    /// <summary>Packed primitives of one content, whose points are at z = 10, 20 and so on.</summary>
    public static string Packed(string content, int copies = 1, string type = "PackedGeometry", string parameters = "",
        string fields = "", string pointAttributes = "")
    {
        var each = Enumerable.Range(0, copies);
        return Document(copies, string.Join(',', each), copies,
            string.Join(',', each.Select(i =>
                $"[['type','{type}'],['parameters',{{{parameters}'embedded':'e'}},{fields}'vertex',{i}]]")),
            pointAttributes + Tuples("P", 3, string.Join(',', each.Select(i => Invariant($"[0,0,{10 * i + 10}]")))),
            rest: $"'sharedprimitivedata',['{type}',['gu:embeddedgeo','e',{content}]]");
    }

    public static byte[] Text(string document) => Encoding.UTF8.GetBytes(document.Replace('\'', '"'));

    public static byte[] Binary(byte[] text, bool isBig = false)
    {
        List<byte> bytes = [0x7F, .. isBig ? "bJSN"u8 : "NSJb"u8];
        var tokens = new Dictionary<string, int>();
        void Put(byte[] number) => bytes.AddRange(isBig ? Enumerable.Reverse(number) : number);
        void PutLength(int length)
        {
            bytes.Add((byte)(length < 16 ? length : 0xF4));
            Put(length < 16 ? [] : BitConverter.GetBytes(length));
        }
        void PutString(string word)
        {
            if (tokens.TryAdd(word, tokens.Count))
            {
                bytes.Add(0x2B);
                PutLength(tokens[word]);
                PutLength(Encoding.UTF8.GetByteCount(word));
                bytes.AddRange(Encoding.UTF8.GetBytes(word));
            }
            bytes.Add(0x26);
            PutLength(tokens[word]);
        }
        void PutValue(JsonNode node)
        {
            if (node is JsonArray { Count: > 0 } numbers
                && numbers.All(item => item is JsonValue v && v.TryGetValue(out float _)))
            {
                bool areWhole = numbers.All(item => item!.AsValue().TryGetValue(out int _));
                bytes.AddRange([0x40, (byte)(areWhole ? 0x13 : 0x19)]);
                PutLength(numbers.Count);
                foreach (var item in numbers)
                    Put(areWhole ? BitConverter.GetBytes((int)item!) : BitConverter.GetBytes((float)item!));
            }
            else if (node is JsonArray list)
            {
                bytes.Add((byte)'[');
                list.ToList().ForEach(PutValue!);
                bytes.Add((byte)']');
            }
            else if (node is JsonObject map)
            {
                bytes.Add((byte)'{');
                foreach (var (key, item) in map)
                {
                    PutString(key);
                    PutValue(item!);
                }
                bytes.Add((byte)'}');
            }
            else if (node.AsValue().TryGetValue(out string? word))
            {
                PutString(word);
            }
            else
            {
                bool isFlag = node.AsValue().TryGetValue(out bool flag);
                bytes.Add((byte)(!isFlag ? 0x1A : flag ? 0x31 : 0x30));
                Put(isFlag ? [] : BitConverter.GetBytes((double)node));
            }
        }
        PutValue(JsonNode.Parse(text, documentOptions: new() { MaxDepth = 1000 })!);
        return [.. bytes];
    }

    /// <summary>The .sc wrapping, with chunks of one block of LZ4 whose bytes are shuffled in fours.</summary>
    public static byte[] Compressed(byte[] content, int chunkLength = 300)
    {
        static byte[] Big(long number) => BitConverter.GetBytes(ReverseEndianness(number));
        List<byte> chunks = [], index = [];
        foreach (byte[] raw in content.Chunk(chunkLength))
        {
            int words = raw.Length / 4;
            byte[] planes = [.. raw.Select((last, i) => i < 4 * words ? raw[i % words * 4 + i / words] : last)];
            byte[] packed = new byte[LZ4Codec.MaximumOutputSize(raw.Length)];
            packed = LZ4Codec.Encode(planes, packed) is var length && length < raw.Length ? packed[..length] : planes;
            index.AddRange(chunks.Count == 0 ? [] : Big(chunks.Count));
            int[] header = [0x04_31_01_02, raw.Length, raw.Length, 24 + packed.Length, 20, packed.Length];
            chunks.AddRange([.. header.SelectMany(BitConverter.GetBytes), .. packed]);
        }
        index.AddRange([.. Big(chunkLength), .. Big((content.Length - 1) % chunkLength + 1)]);
        return [.. "scf1"u8, .. Big(0), .. chunks, .. index, .. Big(index.Count), .. "1fcs"u8];
    }

    /// <summary>A document as <c>text</c>, <c>little</c>, <c>big</c> or <c>sc</c>.</summary>
    public static byte[] Encode(byte[] text, string encoding) =>
        encoding.EndsWith("text", StringComparison.Ordinal) ? text
        : encoding.EndsWith("sc", StringComparison.Ordinal) ? Compressed(Binary(text))
        : Binary(text, encoding.EndsWith("big", StringComparison.Ordinal));
}
