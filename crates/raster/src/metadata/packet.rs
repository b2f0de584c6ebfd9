//! An XMP packet as properties that are found by namespace and cut out in place.

use std::ops::Range;

use roxmltree::{Document, Node};

pub(super) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// The parser recurses, and no real packet comes near this.
const MAX_DEPTH: usize = 64;

pub(super) struct Packet<'a> {
    document: Document<'a>,
}

/// A top-level property, written as an attribute or as an element.
pub(super) struct Property<'a> {
    pub(super) namespace: &'a str,
    pub(super) name: &'a str,
    /// Its text, or that of each item of its array.
    pub(super) values: Vec<&'a str>,
    range: Range<usize>,
}

impl<'a> Packet<'a> {
    /// None unless `bytes` are well-formed UTF-8 XML. A DTD is refused, so no entity is expanded.
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        // Writers pad packets with zeros.
        let text = str::from_utf8(&bytes[..=bytes.iter().rposition(|&byte| byte == b'>')?]).ok()?;
        is_shallow(text)?;
        Some(Self { document: Document::parse(text).ok()? })
    }

    pub(super) fn properties(&self) -> impl Iterator<Item = Property<'_>> {
        self.descriptions().flat_map(properties)
    }

    pub(super) fn values(&self, namespace: &str, name: &str) -> Option<Vec<&str>> {
        let found = self.properties().find(|p| (p.namespace, p.name) == (namespace, name));
        found.map(|property| property.values)
    }

    /// The text without the properties that are `stale`, nor the descriptions that this empties.
    pub(super) fn without(&self, stale: impl Fn(&Property<'_>) -> bool) -> String {
        let mut cuts = Vec::new();
        for description in self.descriptions() {
            let (gone, kept): (Vec<_>, Vec<_>) = properties(description).partition(&stale);
            if kept.is_empty() && !gone.is_empty() {
                cuts.push(description.range());
            } else {
                cuts.extend(gone.into_iter().map(|property| property.range));
            }
        }
        self.cut(cuts)
    }

    /// The text without the elements and attributes, at any depth, whose namespace and name are
    /// `doomed`, nor the comments that are `telling`. None if there is no such thing.
    pub(super) fn without_any(
        &self,
        doomed: impl Fn(&str, &str) -> bool,
        telling: impl Fn(&str) -> bool,
    ) -> Option<String> {
        let mut cuts = Vec::new();
        for node in self.document.descendants() {
            let tag = node.tag_name();
            if doomed(tag.namespace().unwrap_or_default(), tag.name())
                || node.is_comment() && node.text().is_some_and(&telling)
            {
                cuts.push(node.range());
            }
            let gone =
                node.attributes().filter(|a| doomed(a.namespace().unwrap_or_default(), a.name()));
            cuts.extend(gone.map(|attribute| attribute.range()));
        }
        (!cuts.is_empty()).then(|| self.cut(cuts))
    }

    /// Of `cuts`, one may lie within another.
    fn cut(&self, mut cuts: Vec<Range<usize>>) -> String {
        cuts.sort_by_key(|cut| cut.start);
        let (text, mut out, mut from) = (self.document.input_text(), String::new(), 0);
        for cut in cuts {
            out.push_str(text[from..cut.start.max(from)].trim_end());
            from = cut.end.max(from);
        }
        out + &text[from..]
    }

    /// The text with one more description, which `write` makes from the packet's `rdf:about`. None
    /// if there is none yet.
    pub(super) fn with_description(&self, write: impl Fn(&str) -> String) -> Option<String> {
        let (text, last) = (self.document.input_text(), self.descriptions().last()?);
        let about = last.attribute((RDF, "about")).unwrap_or_default();
        let about = about.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        let (before, after) = text.split_at(last.range().end);
        Some(format!("{before}\n{}{after}", write(&about)))
    }

    fn descriptions(&self) -> impl Iterator<Item = Node<'_, 'a>> {
        let root = self.document.descendants().find(|node| node.has_tag_name((RDF, "RDF")));
        root.into_iter().flat_map(|root| root.children().filter(Node::is_element))
    }
}

fn properties<'a>(description: Node<'a, '_>) -> impl Iterator<Item = Property<'a>> {
    let attributes = description.attributes().filter_map(|attribute| {
        let namespace = attribute.namespace().filter(|&namespace| namespace != RDF)?;
        let values = vec![attribute.value().trim()];
        Some(Property { namespace, name: attribute.name(), values, range: attribute.range() })
    });
    let elements = description.children().filter(Node::is_element).map(|element| {
        let text = |node: Node<'a, '_>| node.text().unwrap_or_default().trim();
        let items = element.descendants().filter(|node| node.has_tag_name((RDF, "li")));
        let mut values: Vec<_> = items.map(text).collect();
        if values.is_empty() {
            values.push(text(element));
        }
        let tag = element.tag_name();
        let namespace = tag.namespace().unwrap_or_default();
        Property { namespace, name: tag.name(), values, range: element.range() }
    });
    attributes.chain(elements)
}

/// `text` without its declarations of `namespace`, unless a name still needs one.
pub(super) fn undeclare(text: String, namespace: &str) -> String {
    let (mut out, mut from) = (String::new(), 0);
    for (start, _) in text.match_indices("xmlns:") {
        let declaration = || {
            let (equals, _) = text[start..].char_indices().take(256).find(|&(_, c)| c == '=')?;
            let value = text[start + equals + 1..].trim_start().strip_prefix(['"', '\''])?;
            Some(text.len() - value.strip_prefix(namespace)?.strip_prefix(['"', '\''])?.len())
        };
        if let Some(end) = declaration().filter(|_| start >= from) {
            out.push_str(text[from..start].trim_end());
            from = end;
        }
    }
    out.push_str(&text[from..]);
    if from > 0 && Packet::parse(out.as_bytes()).is_some() { out } else { text }
}

/// None if elements nest deeper than [`MAX_DEPTH`], or a tag does not end.
fn is_shallow(mut text: &str) -> Option<()> {
    let mut depth = 0usize;
    while let Some((_, tag)) = text.split_once('<') {
        let opaque = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        let opaque = opaque.iter().find_map(|(start, end)| Some((tag.strip_prefix(start)?, end)));
        if let Some((inside, end)) = opaque {
            text = inside.split_once(end)?.1;
            continue;
        }
        let mut quote = None;
        let end = tag.bytes().position(|byte| {
            match quote {
                None if byte == b'"' || byte == b'\'' => quote = Some(byte),
                Some(open) if open == byte => quote = None,
                _ => {}
            }
            quote.is_none() && byte == b'>'
        })?;
        if tag.starts_with('/') {
            depth = depth.checked_sub(1)?;
        } else if !tag[..end].ends_with('/') {
            depth = Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        }
        text = &tag[end..];
    }
    Some(())
}

#[test]
fn refuses_entities_and_deep_nesting() {
    let nested = |depth| "<a b='/>'><!--</a>-->".repeat(depth) + &"</a>".repeat(depth);
    assert!(Packet::parse((nested(10) + "\0\0").as_bytes()).is_some());
    assert!(Packet::parse(nested(100_000).as_bytes()).is_none());
    assert!(Packet::parse(b"<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>").is_none());
}
