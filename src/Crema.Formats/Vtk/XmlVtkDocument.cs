using System.Text;
using System.Xml;
using Crema.Formats.Parsing;

namespace Crema.Formats.Vtk;

/// <summary>An element of a VTK XML file.</summary>
internal sealed record XmlVtkElement(string Name, Dictionary<string, string> Attributes)
{
    public List<XmlVtkElement> Children { get; } = [];

    public StringBuilder Text { get; } = new();

    public string? this[string attribute] => Attributes.GetValueOrDefault(attribute)?.Trim();

    public IEnumerable<XmlVtkElement> All(string name) => Children.Where(child => child.Name == name);
}

/// <summary>The elements of a VTK XML file, and the data after them. With raw data the file as a whole is not XML.</summary>
/// <param name="Root">The <c>VTKFile</c> element.</param>
/// <param name="Appended">What follows the underscore in <c>AppendedData</c>.</param>
internal sealed record XmlVtkDocument(XmlVtkElement Root, ReadOnlyMemory<byte> Appended)
{
    public static XmlVtkDocument Read(InputFile file)
    {
        var content = TextDecoder.Narrow(file.Bytes);
        var start = content.IndexOf("<AppendedData"u8);
        if (start < 0)
            return new(Parse(file, TextDecoder.Decode(content)), default);

        var tagEnd = start + content[start..].IndexOf((byte)'>') + 1;
        var underscore = content[tagEnd..].IndexOf((byte)'_');
        var appended = underscore < 0 ? [] : content[(tagEnd + underscore + 1)..];
        var root = Parse(file, TextDecoder.Decode(content[..tagEnd]) + "</AppendedData></VTKFile>");
        return new(root, appended.Overlaps(file.Bytes) ? file.Bytes.AsMemory(^appended.Length) : appended.ToArray());
    }

    private static XmlVtkElement Parse(InputFile file, string xml)
    {
        var open = new Stack<XmlVtkElement>([new("", [])]);
        try
        {
            using var reader = XmlReader.Create(new StringReader(xml.TrimStart()),
                new() { DtdProcessing = DtdProcessing.Ignore });
            while (reader.Read())
            {
                if (reader.NodeType == XmlNodeType.Element)
                    Enter(reader, open);
                else if (reader.NodeType == XmlNodeType.EndElement)
                    open.Pop();
                else if (reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA)
                    open.Peek().Text.Append(reader.Value).Append('\n');
            }
        }
        catch (XmlException error)
        {
            throw file.Damaged($"line {error.LineNumber}: the XML is not well formed", error);
        }
        return open.Peek().All("VTKFile").FirstOrDefault() ?? throw file.Damaged("its XML has no VTKFile element");
    }

    private static void Enter(XmlReader reader, Stack<XmlVtkElement> open)
    {
        var element = new XmlVtkElement(reader.Name, []);
        open.Peek().Children.Add(element);
        if (!reader.IsEmptyElement)
            open.Push(element);
        while (reader.MoveToNextAttribute())
            element.Attributes[reader.Name] = reader.Value;
    }
}
