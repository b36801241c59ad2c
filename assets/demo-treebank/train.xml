<person>Anna Berg</person> lives in <place>Oslo</place>.
<person>Tom Reed</person> works for <organization>Harbour Mills</organization>.
The mayor visited <place>Leeds</place> on Monday.
<person>Clara Voss</person> joined the <organization>Bank of <place>Bergen</place></organization>.
<person>Maria</person>'s sister moved to <place>Lyon</place>.
She wrote a long letter to <person>Paul Marsh</person>.
<organization>Northern Rail</organization> opened a new station in <place>York</place>.
They want to visit <place>Lisbon</place>.
In <place>Ghent</place>, the market opens early.
<person>Ivan Petrov</person> said that the bridge was safe.
The <place>Oslo</place> office closed in March.
We met <person>Nora Lind</person> and <person>Hugo Blanc</person>.
The <organization>Delta Steel</organization> workers left the town.
He studied at the <organization>University of <place>Turin</place></organization>.
The train was very late.
<person>Lena Holm</person> will lead <organization>Aurora Press</organization>.
The director of <organization>Harbour Mills</organization> thanked the workers.
<person>Omar</person> bought a house near <place>New Haven</place>.
A storm reached <place>Bergen</place> on Friday.
<person>Eva Stone</person> founded <organization>Stone Glass</organization> in 1921.
<organization>Delta Steel</organization>'s profits rose sharply.
The children read old books.
<person>Paul Marsh</person> lives in <place>Leeds</place>.
<person>Rosa Diaz</person>, the mayor of <place>Cadiz</place>, opened the school.
She works for <organization>Aurora Press</organization> in <place>Dublin</place>.
The old <organization>Museum of <place>Ghent</place></organization> sold two maps.
They hired <person>Karl Weber</person> in June.
The ship sailed from <place>Lisbon</place> to <place>Boston</place>.
<person>Nora Lind</person> wants to join <organization>Northern Rail</organization>.
It rained in <place>Dublin</place>.
The council said that <person>Tom Reed</person> left <place>York</place>.
<person>Hugo Blanc</person> is a teacher from <place>Lyon</place>.
<person>Ivan Petrov</person>'s book was popular.
On Sunday, <person>Anna Berg</person> visited <place>Turin</place>.
<organization>Orion Motors</organization> will build a factory near <place>Porto</place>.
He thanked <person>Clara</person>.
The <place>New Haven</place> harbour is small.
We wrote to the <organization>Bank of <place>Porto</place></organization>.
<person>Karl Weber</person> sold his farm to <organization>Orion Motors</organization>.
Three workers moved to <place>Boston</place>.
<person>Eva</person> stayed, but <person>Omar</person> left.
News from <place>Cadiz</place>
Her brother joined <organization>Stone Glass</organization>.
<person>Lena Holm</person> met the director in <place>Oslo</place>.
The school will open in May.
<person>Mark Ellis</person> bought <organization>Acme Corp.</organization>
<organization>Acme Corp</organization> hired a new director.
She visited <place>Leeds</place> and <place>York</place>.
<person>Rosa Diaz</person> works for <organization>Delta Steel</organization>.
The teacher lives in <place>Ghent</place>.
