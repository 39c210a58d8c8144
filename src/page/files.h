/*
 * files.h
 *	  The page's markup and queries, which the build copies from files/ into the library.
 *
 * They are ASCII, and so valid in every server encoding.  A place for a value is written {{name}}.
 */
#ifndef MDCLEAN_PAGE_FILES_H
#define MDCLEAN_PAGE_FILES_H

/* Each is named after its file.  scripts/embed defines them. */
extern const char page_html[];
extern const char page_css[];
extern const char page_js[];
extern const char conflicts_sql[];
extern const char entities_sql[];
extern const char evidence_sql[];
extern const char held_sql[];
extern const char weights_sql[];

#endif
