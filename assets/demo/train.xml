"We are ready," said <pers.ind><name.first>Diane</name.first> <name.last>Porter</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Austin</name></loc.adm.town></func.ind>.
La <org.ent><kind>brasserie</kind> <name>Keller</name></org.ent> de <loc.adm.town><name>Mulhouse</name></loc.adm.town> fête son centenaire.
La paix est signée. Les prisonniers rentreront d'<loc.adm.nat><name>Autriche</name></loc.adm.nat> en <time.date.abs><month>juin</month></time.date.abs>.
Rent is <amount><val>950</val> <unit>dollars</unit></amount>, payable in advance.
The treaty was signed at <loc.adm.town><name>Utrecht</name></loc.adm.town> in <time.date.abs><month>April</month> <year>1713</year></time.date.abs>.
Nous remercions <pers.ind><title>M.</title> <name.first>Daniel</name.first> <name.last>Lefort</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Colmar</name></loc.adm.town></func.ind>, de son accueil.
According to <pers.ind><title>Mr.</title> <name.last>Ellison</name.last></pers.ind>, <func.ind><kind>chairman</kind> of the <org.ent><name>Northern</name> <kind>Railway</kind></org.ent></func.ind>, fares will not rise.
Il a plu toute la nuit et les chemins sont impraticables.
<pers.ind><name.last>Hobbs</name.last></pers.ind>, <func.ind><kind>grocer</kind></func.ind>, <loc.add.phys><address-number>5</address-number> <name>Mill</name> <kind>Lane</kind></loc.add.phys>
<pers.ind><title>Mr.</title> <name.first>Peter</name.first> <name.last>Novak</name.last></pers.ind> and <pers.ind><title>Miss</title> <name.first>Clara</name.first> <name.last>Hughes</name.last></pers.ind> were married at <loc.adm.town><name>York</name></loc.adm.town> on <time.date.abs><week>Saturday</week></time.date.abs>.
The <func.ind><kind>mayor</kind> of <loc.adm.town><name>Cardiff</name></loc.adm.town></func.ind> has asked the <org.adm><kind>Ministry</kind> of <name>Defence</name></org.adm> for help.
<pers.ind><title>M.</title> <name.first>Didier</name.first> <name.last>Ferry</name.last></pers.ind>, <func.ind><kind>député</kind> d'<loc.adm.town><name>Épinal</name></loc.adm.town></func.ind>, n'a pas pris part au vote.
An earthquake shook northern <loc.adm.nat><name>Chile</name></loc.adm.nat> on <time.date.abs><week>Wednesday</week></time.date.abs> night.
<pers.ind><title>M.</title> <name.first>Thierry</name.first> <name.last>Masson</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Saint-Malo</name></loc.adm.town></func.ind>
Who could have guessed that the roof would hold?
On <time.date.abs><week>Friday</week> <day>9</day> <month>June</month></time.date.abs>, the <func.ind><kind>bishop</kind> of <loc.adm.town><name>Durham</name></loc.adm.town></func.ind> will preach.
Perdu <time.date.abs><week>mardi</week></time.date.abs>, <loc.add.phys><kind>rue</kind> de <name>Rivoli</name></loc.add.phys>, un portefeuille contenant <amount><val>50</val> <unit>francs</unit></amount>.
Interview with <pers.ind><name.first>Monica</name.first> <name.last>Reyes</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>San Diego</name></loc.adm.town></func.ind>
The <org.adm><kind>Treasury</kind> of <loc.adm.nat><name>New Zealand</name></loc.adm.nat></org.adm> expects a surplus.
Vente aux enchères le <time.date.abs><week>jeudi</week> <day>30</day> <month>octobre</month></time.date.abs>, <loc.add.phys><address-number>9</address-number> <kind>rue</kind> <name>Drouot</name></loc.add.phys>
Les actions d'<org.ent><name>Hexalis</name></org.ent> ont perdu <amount><val>7</val> <unit>%</unit></amount> <time.date.abs><week>vendredi</week></time.date.abs>.
Fuel is rationed to <amount><val>20</val> <unit>litres</unit></amount> until further notice.
La <func.ind><kind>reine</kind> du <loc.adm.nat><name>Danemark</name></loc.adm.nat></func.ind> a visité <loc.adm.town><name>Cahors</name></loc.adm.town>.
The <func.ind><kind>queen</kind> of <loc.adm.nat><name>Spain</name></loc.adm.nat></func.ind> sent a telegram.
Ajoutez <amount><val>un</val> <unit>litre</unit> de <object>lait</object></amount> et laissez frémir <amount><val>dix</val> <unit>minutes</unit></amount>.
<pers.ind><name.first>Inès</name.first> <name.last>Carvalho</name.last></pers.ind> représentera le <loc.adm.nat><name>Portugal</name></loc.adm.nat> aux championnats.
Le <func.ind><kind>maire</kind> de <loc.adm.town><name>Pontoise</name></loc.adm.town></func.ind> refuse de signer l'arrêté.
The <org.adm><kind>Ministry</kind> of <name>Health</name></org.adm> published the figures on <time.date.abs><month>March</month> <day>3</day>, <year>2015</year></time.date.abs>.
Nous partirons pour la <loc.adm.nat><name>Grèce</name></loc.adm.nat> au mois d'<time.date.abs><month>août</month></time.date.abs>.
Le <org.ent><kind>garage</kind> <name>Bertin</name></org.ent> assure le dépannage jour et nuit.
<loc.adm.town><name>London</name></loc.adm.town>, <time.date.abs><day>18</day> <month>October</month> <year>1911</year></time.date.abs>
Crowds gathered in <loc.add.phys><name>George</name> <kind>Square</kind>, <loc.adm.town><name>Glasgow</name></loc.adm.town></loc.add.phys>, to hear the result.
Interrogée <time.date.abs><week>jeudi</week></time.date.abs>, la <func.ind><kind>ministre</kind></func.ind> a démenti.
<pers.ind><name.first>Karim</name.first> <name.last>Haddad</name.last></pers.ind>, <func.ind><kind>ingénieur</kind> chez <org.ent><name>Novatel</name></org.ent></func.ind>, revient du <loc.adm.nat><name>Maroc</name></loc.adm.nat>.
The <func.ind><kind>coroner</kind></func.ind> found no sign of violence.
<pers.ind><title>M.</title> <name.first>Roger</name.first> <name.last>Baudin</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Courbevoie</name></loc.adm.town></func.ind>, préside la commission.
<pers.ind><title>Dr.</title> <name.first>Hugh</name.first> <name.last>Morrison</name.last></pers.ind> was appointed <func.ind><kind>dean</kind></func.ind> on <time.date.abs><month>September</month> <day>1</day>, <year>1964</year></time.date.abs>.
The harvest was the worst that anyone could remember.
<pers.ind><name.first>Maria</name.first> <name.last>Santos</name.last></pers.ind> moved from <loc.adm.nat><name>Brazil</name></loc.adm.nat> to <loc.adm.nat><name>Ireland</name></loc.adm.nat> in <time.date.abs><month>August</month> <year>2009</year></time.date.abs>.
La <org.ent><kind>maison</kind> <name>Gauthier</name></org.ent>, fondée en <time.date.abs><year>1856</year></time.date.abs>, ferme ses portes.
Un camion chargé de <amount><val>8</val> <unit>tonnes</unit> de <object>sable</object></amount> s'est renversé <loc.add.phys><kind>avenue</kind> <name>Foch</name></loc.add.phys>.
<pers.ind><name.first>David</name.first> <name.last>Rosen</name.last></pers.ind>, <func.ind><kind>editor</kind> of the <org.ent><name>Weekly Ledger</name></org.ent></func.ind>, defended the story.
<org.ent><name>Lumina</name></org.ent> rachète <org.ent><name>Batiplan</name></org.ent> pour <amount><val>80 millions</val> d'<unit>euros</unit></amount>
<pers.ind><name.first>Emily</name.first> <name.last>Carver</name.last></pers.ind>, <func.ind><kind>professor</kind> at the <org.adm><kind>Institute</kind> of <name>Geology</name></org.adm></func.ind>, led the study.
<org.ent><name>Zentra</name></org.ent> opened its first shop on <loc.add.phys><name>Regent</name> <kind>Street</kind></loc.add.phys> in <time.date.abs><month>April</month></time.date.abs>.
<pers.ind><title>M.</title> <name.first>Adrien</name.first> <name.last>Kaminski</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Chantilly</name></loc.adm.town></func.ind>
L'<func.ind><kind>évêque</kind> de <loc.adm.town><name>Poitiers</name></loc.adm.town></func.ind> a écrit à <pers.ind><title>M.</title> <name.last>Thibault</name.last></pers.ind>.
<pers.ind><name.first>Émile</name.first> <name.last>Zola</name.last></pers.ind> est mort à <loc.adm.town><name>Paris</name></loc.adm.town> le <time.date.abs><day>29</day> <month>septembre</month> <year>1902</year></time.date.abs>.
On ignore encore les causes de l'accident.
<pers.ind><name.first>Nina</name.first> <name.last>Kowalski</name.last></pers.ind>, a <func.ind><kind>reporter</kind> for the <org.ent><name>Morning Star Gazette</name></org.ent></func.ind>, was expelled from <loc.adm.nat><name>Cuba</name></loc.adm.nat>.
These results should be read with caution.
Le <func.ind><kind>gouverneur</kind> de la <org.ent><kind>Banque</kind> <name>Lombard</name></org.ent></func.ind> se veut rassurant.
A branch of <org.ent><name>Copeland</name> <kind>Stores</kind></org.ent> is coming to <loc.adm.town><name>Swindon</name></loc.adm.town>.
<pers.ind><title>Mr.</title> <name.first>Owen</name.first> <name.last>Griffith</name.last></pers.ind>, <func.ind><kind>postmaster</kind> of <loc.adm.town><name>Bangor</name></loc.adm.town></func.ind>, retires after <amount><val>41</val> <unit>years</unit></amount>.
La foire de <loc.adm.town><name>Beaucaire</name></loc.adm.town> s'ouvrira le <time.date.abs><week>dimanche</week> <day>21</day> <month>juillet</month> <year>1907</year></time.date.abs>.
Suite à la page suivante
Thank you, <pers.ind><title>Dr.</title> <name.last>Patel</name.last></pers.ind>, for your patience.
Il faudra <amount><val>six</val> <unit>mois</unit></amount> pour réparer la digue, estime l'<func.ind><kind>architecte</kind></func.ind>.
Au <loc.add.phys><address-number>7</address-number> <kind>impasse</kind> des <name>Lilas</name></loc.add.phys>, les volets restent clos.
<pers.ind><name.last>Murray</name.last></pers.ind>, <func.ind><kind>printer</kind></func.ind>, <loc.add.phys><address-number>17</address-number> <name>Fleet</name> <kind>Street</kind>, <loc.adm.town><name>London</name></loc.adm.town></loc.add.phys>
<pers.ind><name.first>Priya</name.first> <name.last>Nair</name.last></pers.ind> has been named <func.ind><qualifier>chief</qualifier> <kind>executive</kind> of <org.ent><name>Brightwell</name> <kind>Ltd</kind></org.ent></func.ind>.
Le <func.ind><kind>commissaire</kind></func.ind> a entendu <pers.ind><name.first>Léon</name.first> <name.last>Barbier</name.last></pers.ind> pendant <amount><val>trois</val> <unit>heures</unit></amount>.
The <org.adm><kind>University</kind> of <loc.adm.town><name>Glasgow</name></loc.adm.town></org.adm> has received a gift of <amount><val>2 million</val> <unit>pounds</unit></amount>.
Veuillez agréer nos salutations distinguées.
Le <org.adm><name>Parlement</name></org.adm> a rejeté la motion par <amount><val>312</val> <object>voix</object></amount>.
La récolte atteint <amount><val>900</val> <unit>litres</unit> de <object>vin</object></amount>, contre <amount><val>600</val> <unit>litres</unit></amount> en <time.date.abs><year>1910</year></time.date.abs>.
Table des matières
Bake for <amount><val>25</val> <unit>minutes</unit></amount>, until the top is brown.
Les exportations vers l'<loc.adm.nat><name>Italie</name></loc.adm.nat> ont doublé depuis <time.date.abs><year>1998</year></time.date.abs>.
<pers.ind><title>Dr.</title> <name.first>Alice</name.first> <name.last>Thornton</name.last></pers.ind>, <func.ind><kind>surgeon</kind></func.ind>, <loc.add.phys><address-number>14</address-number> <name>Harley</name> <kind>Street</kind></loc.add.phys>
The road from <loc.adm.town><name>Perth</name></loc.adm.town> to <loc.adm.town><name>Inverness</name></loc.adm.town> is blocked by snow.
<pers.ind><title>Ms.</title> <name.first>Sarah</name.first> <name.last>Lindqvist</name.last></pers.ind>, <func.ind><qualifier>vice</qualifier> <kind>president</kind> of <org.ent><name>Boreal</name> <kind>Energy</kind></org.ent></func.ind>
Stir in <amount><val>two</val> <unit>cups</unit> of <object>flour</object></amount> and a pinch of salt.
You can leave your coat in the hall.
<pers.ind><name.last>Blanchard</name.last></pers.ind> a marqué <amount><val>deux</val> <object>buts</object></amount> contre l'<loc.adm.nat><name>Irlande</name></loc.adm.nat>.
Have you met <pers.ind><name.first>Oliver</name.first></pers.ind>, my cousin from <loc.adm.nat><name>Australia</name></loc.adm.nat>?
<pers.ind><title>M.</title> <name.first>Yves</name.first> <name.last>Legrand</name.last></pers.ind>, <func.ind><kind>directeur</kind> de l'<org.ent><kind>usine</kind> <name>Montfort</name></org.ent></func.ind>, reçoit les délégués.
Farms around <loc.adm.town><name>Lincoln</name></loc.adm.town> lost <amount><val>2,000</val> <unit>acres</unit> of <object>barley</object></amount> to the flood.
The <org.adm><kind>council</kind> of <loc.adm.town><name>Sheffield</name></loc.adm.town></org.adm> has bought the old mill on <loc.add.phys><name>Forge</name> <kind>Road</kind></loc.add.phys>.
Is <org.ent><name>Pinnacle</name> <kind>Insurance</kind></org.ent> still based in <loc.adm.town><name>Omaha</name></loc.adm.town>?
Le <func.ind><kind>curé</kind> de <loc.adm.town><name>Valençay</name></loc.adm.town></func.ind> a béni les nouvelles cloches.
<pers.ind><name.first>Anne</name.first> <name.last>Rivoire</name.last></pers.ind> et <pers.ind><name.first>Bruno</name.first> <name.last>Sauvage</name.last></pers.ind> ont ouvert un atelier à <loc.adm.town><name>Troyes</name></loc.adm.town>.
The <org.ent><name>Evening Courier</name></org.ent> printed an apology.
En <loc.adm.nat><name>Belgique</name></loc.adm.nat>, le prix du pain a baissé de <amount><val>dix</val> <unit>centimes</unit></amount>.
<pers.ind><name.first>Rachel</name.first> <name.last>Stein</name.last></pers.ind>, <func.ind><qualifier>deputy</qualifier> <kind>mayor</kind> of <loc.adm.town><name>Chicago</name></loc.adm.town></func.ind>, resigned on <time.date.abs><month>July</month> <day>12</day></time.date.abs>.
La <org.adm><kind>mairie</kind> de <loc.adm.town><name>Nantes</name></loc.adm.town></org.adm> emprunte <amount><val>3 millions</val> d'<unit>euros</unit></amount>.
Her grandfather, a <func.ind><kind>blacksmith</kind></func.ind>, came from <loc.adm.nat><name>Lithuania</name></loc.adm.nat> in <time.date.abs><year>1905</year></time.date.abs>.
À vendre, jolie maison avec jardin, <loc.add.phys><address-number>27</address-number> <kind>avenue</kind> <name>Carnot</name> à <loc.adm.town><name>Dijon</name></loc.adm.town></loc.add.phys>.
<pers.ind><title>M.</title> <name.first>Bernard</name.first> <name.last>Lacombe</name.last></pers.ind>, <func.ind><kind>député</kind> de <loc.adm.town><name>Toulouse</name></loc.adm.town></func.ind>
<pers.ind><name.first>Mathilde</name.first> <name.last>Leclerc</name.last></pers.ind> a gagné. Elle s'entraîne à <loc.adm.town><name>Rennes</name></loc.adm.town> depuis <time.date.abs><year>2011</year></time.date.abs>.
<pers.ind><name.last>Lambert</name.last></pers.ind>, <func.ind><kind>boulanger</kind></func.ind>, <loc.add.phys><address-number>19</address-number> <kind>rue</kind> du <name>Temple</name></loc.add.phys>
Le bal aura lieu <loc.add.phys><kind>place</kind> de la <name>Liberté</name></loc.add.phys>, à moins qu'il ne pleuve.
<pers.ind><title>Dr</title> <name.first>Louis</name.first> <name.last>Chevalier</name.last></pers.ind>, <func.ind><kind>médecin</kind></func.ind>, <loc.add.phys><address-number>4</address-number> <kind>place</kind> <name>Gambetta</name></loc.add.phys>
<pers.ind><name.first>Lucy</name.first> <name.last>Tran</name.last></pers.ind> lives at <loc.add.phys><address-number>305</address-number> <name>Maple</name> <kind>Avenue</kind></loc.add.phys> with her sister.
<pers.ind><title>Me</title> <name.first>Lucien</name.first> <name.last>Fabre</name.last></pers.ind>, <func.ind><kind>avocat</kind> à <loc.adm.town><name>Nîmes</name></loc.adm.town></func.ind>, plaidera <time.date.abs><week>mardi</week></time.date.abs>.
Décès de <pers.ind><name.first>Marguerite</name.first> <name.last>Blanc</name.last></pers.ind>, <func.ind><kind>couturière</kind></func.ind>, à l'âge de <amount><val>91</val> <unit>ans</unit></amount>
<pers.ind><name.first>Samuel</name.first> <name.last>Okafor</name.last></pers.ind>, a <func.ind><kind>teacher</kind> in <loc.adm.town><name>Lagos</name></loc.adm.town></func.ind>, won the prize.
The <org.adm><kind>police</kind> of <loc.adm.town><name>Hamburg</name></loc.adm.town></org.adm> seized <amount><val>80</val> <unit>kilos</unit> of <object>tobacco</object></amount>.
<pers.ind><title>M.</title> <name.first>Gérard</name.first> <name.last>Prévost</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Fontainebleau</name></loc.adm.town></func.ind>, a remis les prix.
It was too late to turn back.
<pers.ind><title>M.</title> <name.first>Étienne</name.first> <name.last>Marchal</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Senlis</name></loc.adm.town></func.ind>, a inauguré la nouvelle halle.
She folded the map and put it away.
The <func.ind><kind>auditor</kind></func.ind> wrote to <pers.ind><title>Mr.</title> <name.last>Yates</name.last></pers.ind> twice in <time.date.abs><month>August</month></time.date.abs>.
In <time.date.abs><month>December</month> <year>1903</year></time.date.abs>, <pers.ind><name.first>Orville</name.first> <name.last>Wright</name.last></pers.ind> flew for <amount><val>twelve</val> <unit>seconds</unit></amount>.
Réponse de <pers.ind><title>M.</title> <name.first>Xavier</name.first> <name.last>Maillard</name.last></pers.ind>, <func.ind><kind>ministre</kind></func.ind>
Cette décision n'a surpris personne.
Rain is expected later. Drivers should take care.
<org.ent><name>Redwood</name> <kind>Airlines</kind></org.ent> cancelled <amount><val>ninety</val> <object>flights</object></amount> over the weekend.
Letters and notices
Du <loc.adm.nat><name>Japon</name></loc.adm.nat> au <loc.adm.nat><name>Brésil</name></loc.adm.nat>, le modèle se vend bien.
The tower is <amount><val>96</val> <unit>metres</unit></amount> tall and was finished in <time.date.abs><year>1859</year></time.date.abs>.
<pers.ind><title>Mme</title> <name.first>Claire</name.first> <name.last>Vasseur</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Vincennes</name></loc.adm.town></func.ind>
<pers.ind><name.first>Jack</name.first> <name.last>Sullivan</name.last></pers.ind> owes the <org.ent><name>Union</name> <kind>Bank</kind></org.ent> <amount><val>4,300</val> <unit>dollars</unit></amount>.
Prices were steady. Trading in <org.ent><name>Calder</name> <kind>Mining</kind></org.ent> was light.
Le <func.ind><kind>secrétaire</kind> <qualifier>général</qualifier> du <org.adm><kind>ministère</kind> de la <name>Marine</name></org.adm></func.ind> a été suspendu.
Défense d'afficher
Mon oncle <pers.ind><name.first>Gustave</name.first></pers.ind> ne sortait jamais sans son parapluie.
La <org.ent><kind>Compagnie</kind> du <name>Nord</name></org.ent> a commandé <amount><val>douze</val> <object>locomotives</object></amount>.
<pers.ind><title>Mr.</title> <name.first>Luis</name.first> <name.last>Ortega</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Seville</name></loc.adm.town></func.ind>, thanked the crowd.
<pers.ind><title>M.</title> <name.first>Nicolas</name.first> <name.last>Aubert</name.last></pers.ind>, <func.ind><kind>notaire</kind> à <loc.adm.town><name>Blois</name></loc.adm.town></func.ind>, recevra les offres jusqu'au <time.date.abs><day>15</day> <month>juin</month></time.date.abs>.
<pers.ind><title>Lord</title> <name.last>Ashcombe</name.last></pers.ind>, <func.ind><kind>governor</kind> of <loc.adm.nat><name>Malta</name></loc.adm.nat></func.ind>, sailed from <loc.adm.town><name>Southampton</name></loc.adm.town>.
<pers.ind><name.first>Camille</name.first> <name.last>Noël</name.last></pers.ind>, <func.ind><kind>pharmacienne</kind> à <loc.adm.town><name>Annecy</name></loc.adm.town></func.ind>, témoigne.
<pers.ind><name.first>Samuel</name.first> <name.last>Diallo</name.last></pers.ind>, <func.ind><kind>journaliste</kind></func.ind>, enquête au <loc.adm.nat><name>Sénégal</name></loc.adm.nat>.
<pers.ind><title>Mlle</title> <name.last>Arnoux</name.last></pers.ind> a obtenu son diplôme de l'<org.adm><kind>université</kind> de <loc.adm.town><name>Liège</name></loc.adm.town></org.adm> en <time.date.abs><year>1926</year></time.date.abs>.
The <func.ind><kind>founder</kind> of <org.ent><name>Lumen</name> <kind>Labs</kind></org.ent></func.ind>, <pers.ind><name.first>Victor</name.first> <name.last>Osei</name.last></pers.ind>, sold his stake.
<pers.ind><name.first>Joseph</name.first> <name.last>Klein</name.last></pers.ind>, <func.ind><kind>tailleur</kind></func.ind>, <loc.add.phys><address-number>55</address-number> <kind>rue</kind> de <name>Turenne</name></loc.add.phys>
<pers.ind><title>Mr.</title> <name.first>Walter</name.first> <name.last>Briggs</name.last></pers.ind>, <func.ind><kind>senator</kind></func.ind>, denies the charge. His trial opens on <time.date.abs><month>June</month> <day>6</day></time.date.abs>.
Obituary: <pers.ind><name.first>Margaret</name.first> <name.last>Ellis</name.last></pers.ind>, <func.ind><kind>nurse</kind></func.ind>, aged <amount><val>88</val> <unit>years</unit></amount>
<pers.ind><name.first>Mark</name.first> <name.last>Twain</name.last></pers.ind> lived in <loc.adm.town><name>Hartford</name></loc.adm.town> for <amount><val>seventeen</val> <unit>years</unit></amount>.
<pers.ind><name.last>Rousseau</name.last></pers.ind>, <func.ind><kind>horloger</kind></func.ind>, <loc.add.phys><address-number>102</address-number> <kind>rue</kind> <name>Saint-Honoré</name>, <loc.adm.town><name>Paris</name></loc.adm.town></loc.add.phys>
La cargaison venait du <loc.adm.nat><name>Chili</name></loc.adm.nat> et devait rejoindre <loc.adm.town><name>Anvers</name></loc.adm.town>.
La séance est ouverte par <pers.ind><title>M.</title> <name.first>Henri</name.first> <name.last>Delorme</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Chartres</name></loc.adm.town></func.ind>.
Discours de <pers.ind><title>M.</title> <name.first>Raymond</name.first> <name.last>Tessier</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Cognac</name></loc.adm.town></func.ind>
<pers.ind><name.last>Atkins</name.last> (<name.first>William</name.first>)</pers.ind>, <func.ind><kind>carpenter</kind></func.ind>, <loc.add.phys><address-number>71</address-number> <name>Bridge</name> <kind>Street</kind>, <loc.adm.town><name>Chester</name></loc.adm.town></loc.add.phys>
Only <amount><val>eight</val> <object>passengers</object></amount> were aboard when the boat left <loc.adm.town><name>Dover</name></loc.adm.town>.
A <func.ind><kind>judge</kind></func.ind> sentenced <pers.ind><name.first>Frank</name.first> <name.last>Mallory</name.last></pers.ind> to <amount><val>six</val> <unit>months</unit></amount> in prison.
Écrivez-nous au <loc.add.phys><address-number>30</address-number> <kind>avenue</kind> de la <name>République</name>, <loc.adm.town><name>Limoges</name></loc.adm.town></loc.add.phys>.
La <org.adm><kind>cour</kind> de <loc.adm.town><name>Douai</name></loc.adm.town></org.adm> a confirmé le jugement.
<pers.ind><title>M.</title> <name.last>Carpentier</name.last></pers.ind>, <func.ind><kind>juge</kind> à <loc.adm.town><name>Amiens</name></loc.adm.town></func.ind>, instruit l'affaire.
Nothing in the letter suggests that she was afraid.
Fondée à <loc.adm.town><name>Lausanne</name></loc.adm.town>, la <org.ent><kind>société</kind> <name>Helvia</name></org.ent> exporte en <loc.adm.nat><name>Chine</name></loc.adm.nat> et en <loc.adm.nat><name>Inde</name></loc.adm.nat>.
<pers.ind><title>Mme</title> <name.first>Odette</name.first> <name.last>Simon</name.last></pers.ind> lègue <amount><val>10 000</val> <unit>francs</unit></amount> à l'<org.adm><kind>hôpital</kind> de <loc.adm.town><name>Nevers</name></loc.adm.town></org.adm>.
Faites revenir les oignons, puis ajoutez <amount><val>200</val> <unit>grammes</unit> de <object>riz</object></amount>.
Why did nobody check the brakes?
Was it <pers.ind><name.first>Martha</name.first></pers.ind> who rang from <loc.adm.town><name>New York</name></loc.adm.town>?
My aunt <pers.ind><name.first>Beatrice</name.first></pers.ind> kept <amount><val>six</val> <object>hens</object></amount> behind the house.
Le <org.ent><kind>journal</kind> <name>Horizon</name></org.ent> cessera de paraître en <time.date.abs><month>décembre</month></time.date.abs>.
Flights to <loc.adm.town><name>Madrid</name></loc.adm.town> resume on <time.date.abs><week>Tuesday</week></time.date.abs>.
Combien coûte un billet pour <loc.adm.town><name>Strasbourg</name></loc.adm.town> ?
Le <func.ind><qualifier>nouveau</qualifier> <kind>maire</kind> de <loc.adm.town><name>Roanne</name></loc.adm.town></func.ind>, <pers.ind><title>M.</title> <name.first>Serge</name.first> <name.last>Boyer</name.last></pers.ind>, promet des économies.
<pers.ind><title>Mrs.</title> <name.first>Joan</name.first> <name.last>Fairley</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Brighton</name></loc.adm.town></func.ind>, welcomed the visitors.
On annonce la mort de <pers.ind><title>M.</title> <name.first>Jules</name.first> <name.last>Ferrand</name.last></pers.ind>, <func.ind><qualifier>ancien</qualifier> <kind>maire</kind> de <loc.adm.town><name>Melun</name></loc.adm.town></func.ind>.
<pers.ind><name.first>Hugo</name.first> <name.last>Lemaire</name.last></pers.ind> doit encore <amount><val>1 200</val> <unit>euros</unit></amount> à la <org.ent><kind>banque</kind> <name>Courtois</name></org.ent>.
I had never seen the river so low.
Shares in <org.ent><name>Norvex</name></org.ent> fell <amount><val>4</val> <unit>percent</unit></amount> on <time.date.abs><week>Monday</week></time.date.abs>.
Some readers will find the last chapter slow.
The <func.ind><kind>president</kind> of <loc.adm.nat><name>Mexico</name></loc.adm.nat></func.ind> spoke for <amount><val>two</val> <unit>hours</unit></amount>.
Le pont mesure <amount><val>240</val> <unit>mètres</unit></amount> et date de <time.date.abs><year>1884</year></time.date.abs>.
<pers.ind><name.last>Barlow</name.last></pers.ind> told the <org.adm><kind>court</kind> of <loc.adm.town><name>Antwerp</name></loc.adm.town></org.adm> that he had been asleep.
Everything else can wait until the morning.
<org.ent><name>Kestrel</name> <kind>Bank</kind></org.ent> will close <amount><val>forty</val> <object>branches</object></amount> next year.
Je n'ai jamais vu un hiver aussi doux.
<pers.ind><name.first>Claude</name.first> <name.last>Monet</name.last></pers.ind> s'installe à <loc.adm.town><name>Giverny</name></loc.adm.town> en <time.date.abs><year>1883</year></time.date.abs>.
<pers.ind><title>Mme</title> <name.first>Hélène</name.first> <name.last>Brunet</name.last></pers.ind>, <func.ind><kind>députée</kind> de <loc.adm.town><name>Grenoble</name></loc.adm.town></func.ind>, a déposé un amendement.
Born on <time.date.abs><day>2</day> <month>April</month> <year>1948</year></time.date.abs>, <pers.ind><name.first>Nora</name.first> <name.last>Quinn</name.last></pers.ind> grew up in <loc.adm.town><name>Galway</name></loc.adm.town>.
Fermé pour travaux jusqu'à nouvel ordre
We walked <amount><val>twelve</val> <unit>miles</unit></amount> and reached <loc.adm.town><name>Keswick</name></loc.adm.town> before dark.
The <func.ind><kind>king</kind> of <loc.adm.nat><name>Sweden</name></loc.adm.nat></func.ind> arrived in <loc.adm.town><name>Edinburgh</name></loc.adm.town> by train.
<org.ent><name>Solvane</name></org.ent> agreed to buy <org.ent><name>Tiller</name> <kind>Group</kind></org.ent> for <amount><val>1.2 billion</val> <unit>dollars</unit></amount>.
A ship from <loc.adm.town><name>Lisbon</name></loc.adm.town> landed <amount><val>250</val> <unit>barrels</unit> of <object>oil</object></amount> at <loc.adm.town><name>Liverpool</name></loc.adm.town>.
Avis aux abonnés
<pers.ind><title>Ms.</title> <name.last>Chen</name.last></pers.ind>, a <func.ind><kind>lawyer</kind> in <loc.adm.town><name>Seattle</name></loc.adm.town></func.ind>, called the ruling unfair.
The <org.adm><kind>Office</kind> of <name>Statistics</name></org.adm> puts the rise at <amount><val>3.5</val> <unit>percent</unit></amount>.
The storm of <time.date.abs><day>16</day> <month>October</month> <year>1987</year></time.date.abs> felled trees all over <loc.adm.nat><name>England</name></loc.adm.nat>.
Nous avons parcouru <amount><val>35</val> <unit>kilomètres</unit></amount> avant d'apercevoir <loc.adm.town><name>Aurillac</name></loc.adm.town>.
Mariage de <pers.ind><title>M.</title> <name.first>René</name.first> <name.last>Gaudin</name.last></pers.ind> et de <pers.ind><title>Mlle</title> <name.first>Suzanne</name.first> <name.last>Picard</name.last></pers.ind>
Le contrat lie <org.ent><name>Aquilon</name></org.ent> à la <org.ent><kind>société</kind> <name>Maurel</name></org.ent> pour <amount><val>cinq</val> <unit>ans</unit></amount>.
<pers.ind><title>M.</title> <name.first>Alain</name.first> <name.last>Dufour</name.last></pers.ind>, <func.ind><kind>préfet</kind> de <loc.adm.town><name>Nice</name></loc.adm.town></func.ind>, interdit la manifestation.
Chez <org.ent><name>Tessalis</name></org.ent>, <amount><val>quarante</val> <object>postes</object></amount> seront supprimés d'ici <time.date.abs><month>mars</month> <year>2021</year></time.date.abs>.
The <func.ind><kind>treasurer</kind> of the <org.ent><name>Linden</name> <kind>Society</kind></org.ent></func.ind> has disappeared with the funds.
The <org.adm><kind>port</kind> of <loc.adm.town><name>Rotterdam</name></loc.adm.town></org.adm> handled <amount><val>700</val> <object>ships</object></amount> in <time.date.abs><month>January</month></time.date.abs>.
<pers.ind><title>Mr.</title> <name.first>Nicholas</name.first> <name.last>Baird</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Aberdeen</name></loc.adm.town></func.ind>
<pers.ind><title>Mrs.</title> <name.first>Helen</name.first> <name.last>Marsh</name.last></pers.ind>, <func.ind><kind>mayor</kind> of <loc.adm.town><name>Bristol</name></loc.adm.town></func.ind>
Le terrain, de <amount><val>quatre</val> <unit>hectares</unit></amount>, appartient à <pers.ind><title>Mme</title> <name.last>Delattre</name.last></pers.ind>.
Tout le monde descend !
<pers.ind><name.first>Marie</name.first> <name.last>Curie</name.last></pers.ind> a vu le jour à <loc.adm.town><name>Varsovie</name></loc.adm.town> en <time.date.abs><year>1867</year></time.date.abs>.
The second edition corrects many small errors.
<pers.ind><name.first>Julie</name.first> <name.last>Caron</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Bayeux</name></loc.adm.town></func.ind>, et <pers.ind><name.first>Luc</name.first> <name.last>Hardy</name.last></pers.ind>, <func.ind><kind>député</kind> de <loc.adm.town><name>Caen</name></loc.adm.town></func.ind>, étaient présents.
A fire broke out at <loc.add.phys><address-number>118</address-number> <name>Madison</name> <kind>Avenue</kind></loc.add.phys> early on <time.date.abs><week>Sunday</week></time.date.abs>.
Les statuts de l'<org.ent><kind>association</kind> <name>Entraide</name></org.ent> datent du <time.date.abs><day>8</day> <month>août</month> <year>1947</year></time.date.abs>.
La lettre est datée de <loc.adm.town><name>Londres</name></loc.adm.town>, <time.date.abs><day>4</day> <month>juin</month> <year>1871</year></time.date.abs>.
Thieves took <amount><val>fifteen</val> <object>paintings</object></amount> from a house outside <loc.adm.town><name>Dublin</name></loc.adm.town>.
<loc.adm.town><name>Paris</name></loc.adm.town>, le <time.date.abs><day>12</day> <month>octobre</month> <year>1934</year></time.date.abs>
Le <func.ind><kind>président</kind> de la <org.adm><kind>chambre</kind> de <name>commerce</name></org.adm></func.ind> s'inquiète du prix des loyers.
Rien ne prouve que la lettre soit authentique.
The lease on <loc.add.phys><address-number>12</address-number> <name>Orchard</name> <kind>Lane</kind></loc.add.phys> runs until <time.date.abs><month>June</month> <year>2030</year></time.date.abs>.
On a volé <amount><val>trois</val> <object>chevaux</object></amount> dans la nuit du <time.date.abs><day>9</day> <month>novembre</month></time.date.abs>.
No reason was given for the delay.
Continued on the next page
L'<org.ent><kind>usine</kind> <name>Peltier</name></org.ent> emploie <amount><val>450</val> <object>personnes</object></amount> à <loc.adm.town><name>Roubaix</name></loc.adm.town>.
The <org.ent><name>Fenwick</name> <kind>Press</kind></org.ent> will publish her diaries in <time.date.abs><year>2025</year></time.date.abs>.
<pers.ind><title>Mme</title> <name.first>Martine</name.first> <name.last>Daubray</name.last></pers.ind>, <func.ind><kind>maire</kind> d'<loc.adm.town><name>Évreux</name></loc.adm.town></func.ind>, s'y oppose.
Closed on <time.date.abs><week>Sunday</week></time.date.abs>
Avez-vous lu le rapport de <pers.ind><title>M.</title> <name.first>Denis</name.first> <name.last>Charpentier</name.last></pers.ind> ?
The committee thanks everyone who gave their time.
<pers.ind><name.first>Jules</name.first> <name.last>Verne</name.last></pers.ind> est né à <loc.adm.town><name>Nantes</name></loc.adm.town> le <time.date.abs><day>8</day> <month>février</month> <year>1828</year></time.date.abs>.
Le <org.adm><kind>tribunal</kind> de <loc.adm.town><name>Rouen</name></loc.adm.town></org.adm> a condamné <pers.ind><name.first>Gaston</name.first> <name.last>Leroy</name.last></pers.ind> à <amount><val>200</val> <unit>francs</unit></amount> d'amende.
Nous avons reçu <amount><val>85</val> <object>lettres</object></amount> à ce sujet.
<pers.ind><name.last>Mercier</name.last></pers.ind>, <func.ind><kind>libraire</kind></func.ind>, <loc.add.phys><address-number>3</address-number> <kind>place</kind> du <name>Marché</name></loc.add.phys>, ouvert le <time.date.abs><week>samedi</week></time.date.abs>
The <func.ind><kind>chairman</kind></func.ind>, <pers.ind><title>Mr.</title> <name.first>Alfred</name.first> <name.last>Nash</name.last></pers.ind>, proposed a toast.
<pers.ind><title>Mr.</title> <name.first>Henry</name.first> <name.last>Caldwell</name.last></pers.ind>, <func.ind><kind>consul</kind> of <loc.adm.nat><name>Denmark</name></loc.adm.nat></func.ind>, gave a dinner.
La <loc.adm.nat><name>Pologne</name></loc.adm.nat> et la <loc.adm.nat><name>Norvège</name></loc.adm.nat> ont signé l'accord à <loc.adm.town><name>Oslo</name></loc.adm.town>.
Trade between <loc.adm.nat><name>India</name></loc.adm.nat> and <loc.adm.nat><name>Kenya</name></loc.adm.nat> has grown steadily since <time.date.abs><year>1990</year></time.date.abs>.
L'<org.ent><kind>imprimerie</kind> <name>Chauvin</name></org.ent> cherche un <func.ind><kind>apprenti</kind></func.ind>.
Le <func.ind><kind>capitaine</kind></func.ind> a fait jeter à la mer <amount><val>cent</val> <unit>caisses</unit> de <object>sucre</object></amount>.
La <org.ent><kind>librairie</kind> <name>Fontaine</name></org.ent> déménage au <loc.add.phys><address-number>41</address-number> <kind>rue</kind> des <name>Écoles</name></loc.add.phys>.
From <time.date.abs><year>1921</year></time.date.abs> to <time.date.abs><year>1933</year></time.date.abs>, <pers.ind><name.last>Harding</name.last></pers.ind> served as <func.ind><kind>mayor</kind> of <loc.adm.town><name>Norwich</name></loc.adm.town></func.ind>.
Le <org.adm><kind>ministère</kind> des <name>Finances</name></org.adm> prévoit une hausse de <amount><val>2</val> <unit>%</unit></amount>.
Sauf erreur de notre part, la facture reste impayée.
Résultats complets demain dans nos colonnes
By <time.date.abs><month>October</month></time.date.abs>, <pers.ind><name.last>Dawson</name.last></pers.ind> had run out of money.
The <org.adm><kind>government</kind> of <loc.adm.nat><name>Peru</name></loc.adm.nat></org.adm> has declared an emergency.
The <org.adm><kind>Court</kind> of <name>Appeal</name></org.adm> overturned the fine of <amount><val>300</val> <unit>dollars</unit></amount>.
Les enfants jouaient dans la cour quand l'orage a éclaté.
Gold was found near <loc.adm.town><name>Ballarat</name></loc.adm.town> in <time.date.abs><year>1851</year></time.date.abs>.
<pers.ind><title>Dr</title> <name.last>Hamon</name.last></pers.ind> consulte le <time.date.abs><week>lundi</week></time.date.abs> et le <time.date.abs><week>jeudi</week></time.date.abs>.
<pers.ind><name.first>Charles</name.first> <name.last>Dickens</name.last></pers.ind> was born in <loc.adm.town><name>Portsmouth</name></loc.adm.town> on <time.date.abs><day>7</day> <month>February</month> <year>1812</year></time.date.abs>.
Sales in <loc.adm.nat><name>China</name></loc.adm.nat> rose <amount><val>11</val> <unit>%</unit></amount>, <org.ent><name>Altamira</name></org.ent> said.
Le <func.ind><kind>fondateur</kind> d'<org.ent><name>Orvalis</name></org.ent></func.ind>, <pers.ind><name.first>Thomas</name.first> <name.last>Guillot</name.last></pers.ind>, passe la main.
Repairs will take <amount><val>ten</val> <unit>weeks</unit></amount> and cost <amount><val>75,000</val> <unit>pounds</unit></amount>.
Deliver the parcel to <loc.add.phys><address-number>8</address-number> <name>Queen</name> <kind>Square</kind></loc.add.phys> before <time.date.abs><week>Thursday</week></time.date.abs>.
The <org.adm><name>Senate</name></org.adm> passed the bill by <amount><val>61</val> <object>votes</object></amount>.
The <func.ind><qualifier>prime</qualifier> <kind>minister</kind> of <loc.adm.nat><name>Japan</name></loc.adm.nat></func.ind> will visit <loc.adm.nat><name>Germany</name></loc.adm.nat> in <time.date.abs><month>September</month></time.date.abs>.
Le vote est reporté. <pers.ind><title>Mme</title> <name.last>Giraud</name.last></pers.ind> s'en félicite.
For sale, a cottage with garden, <loc.add.phys><address-number>3</address-number> <name>Church</name> <kind>Lane</kind></loc.add.phys>
Neither <pers.ind><name.last>Foster</name.last></pers.ind> nor <pers.ind><name.last>Grant</name.last></pers.ind> would take the blame.
The <org.ent><name>Oakley</name> <kind>Brewery</kind></org.ent> employs <amount><val>230</val> <object>people</object></amount> in <loc.adm.town><name>Derby</name></loc.adm.town>.
L'<func.ind><kind>inspecteur</kind></func.ind> soupçonne <pers.ind><name.first>Marcel</name.first> <name.last>Tissot</name.last></pers.ind>, domicilié <loc.add.phys><address-number>2</address-number> <kind>chemin</kind> des <name>Vignes</name></loc.add.phys>.
<pers.ind><name.first>Louis</name.first> <name.last>Pasteur</name.last></pers.ind> est né à <loc.adm.town><name>Dole</name></loc.adm.town> en <time.date.abs><year>1822</year></time.date.abs>.
The <org.ent><name>Harlow</name> <kind>Company</kind></org.ent> was founded in <loc.adm.town><name>Boston</name></loc.adm.town> in <time.date.abs><year>1874</year></time.date.abs>.
<pers.ind><title>Mme</title> <name.first>Isabelle</name.first> <name.last>Marty</name.last></pers.ind>, <func.ind><kind>professeure</kind> à l'<org.adm><kind>institut</kind> <name>Montcalm</name></org.adm></func.ind>
Talks between <loc.adm.nat><name>Greece</name></loc.adm.nat> and <loc.adm.nat><name>Turkey</name></loc.adm.nat> ended on <time.date.abs><week>Friday</week></time.date.abs> without agreement.
<pers.ind><title>M.</title> <name.first>François</name.first> <name.last>Meunier</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Clichy</name></loc.adm.town></func.ind>
Le <func.ind><kind>roi</kind> d'<loc.adm.nat><name>Espagne</name></loc.adm.nat></func.ind> est attendu à <loc.adm.town><name>Biarritz</name></loc.adm.town>.
Keep out of reach of children
All prices include tax and delivery.
<pers.ind><name.first>Felix</name.first> <name.last>Amato</name.last></pers.ind> cycled <amount><val>900</val> <unit>kilometres</unit></amount> across <loc.adm.nat><name>France</name></loc.adm.nat> in <time.date.abs><month>July</month></time.date.abs>.
The <org.ent><name>Hartley</name> <kind>Trust</kind></org.ent> gave <amount><val>12,000</val> <unit>pounds</unit></amount> to the <org.adm><kind>hospital</kind> of <loc.adm.town><name>Exeter</name></loc.adm.town></org.adm>.
<pers.ind><title>Me</title> <name.last>Roussel</name.last></pers.ind>, <func.ind><kind>huissier</kind> à <loc.adm.town><name>Laval</name></loc.adm.town></func.ind>, a dressé le constat.
Snow closed schools across <loc.adm.nat><name>Scotland</name></loc.adm.nat> on <time.date.abs><week>Monday</week></time.date.abs>, and more is on the way.
<pers.ind><name.first>Florence</name.first> <name.last>Nightingale</name.last></pers.ind> was born on <time.date.abs><day>12</day> <month>May</month> <year>1820</year></time.date.abs>.
Delegates from <loc.adm.nat><name>Poland</name></loc.adm.nat>, <loc.adm.nat><name>Hungary</name></loc.adm.nat> and <loc.adm.nat><name>Austria</name></loc.adm.nat> met in <loc.adm.town><name>Vienna</name></loc.adm.town>.
<pers.ind><name.first>Susan</name.first> <name.last>Albright</name.last></pers.ind> is the <func.ind><kind>owner</kind> of the <org.ent><name>Corner</name> <kind>Bakery</kind></org.ent></func.ind>.
<pers.ind><title>Mr.</title> <name.first>James</name.first> <name.last>Holloway</name.last></pers.ind>, <func.ind><qualifier>former</qualifier> <kind>ambassador</kind> of <loc.adm.nat><name>Canada</name></loc.adm.nat></func.ind>, has died at his home.
Made in <loc.adm.nat><name>Portugal</name></loc.adm.nat>
The <func.ind><qualifier>acting</qualifier> <kind>secretary</kind> of the <org.adm><kind>Department</kind> of <name>Labor</name></org.adm></func.ind> will testify.
Ce remède se prend à jeun, dans un peu d'eau.
<pers.ind><name.first>Albert</name.first> <name.last>Einstein</name.last></pers.ind> was born in <loc.adm.town><name>Ulm</name></loc.adm.town>, <loc.adm.nat><name>Germany</name></loc.adm.nat>, on <time.date.abs><month>March</month> <day>14</day>, <year>1879</year></time.date.abs>.
Une fuite de gaz a été signalée <loc.add.phys><kind>rue</kind> <name>Lafayette</name></loc.add.phys> vers midi.
Les eaux montent encore. À <loc.adm.town><name>Orléans</name></loc.adm.town>, <amount><val>trente</val> <object>maisons</object></amount> sont évacuées.
<pers.ind><title>Mrs.</title> <name.first>Ruth</name.first> <name.last>Abbott</name.last></pers.ind>, <func.ind><kind>librarian</kind> in <loc.adm.town><name>Salem</name></loc.adm.town></func.ind>, found the missing page.
<pers.ind><title>M.</title> <name.first>Paul</name.first> <name.last>Girard</name.last></pers.ind>, <func.ind><kind>président</kind> de la <org.ent><kind>Compagnie</kind> <name>Delmas</name></org.ent></func.ind>, démissionne.
The parade will follow <loc.add.phys><name>King</name> <kind>Street</kind></loc.add.phys> as far as <loc.add.phys><name>Market</name> <kind>Square</kind></loc.add.phys>.
He gave his address as <loc.add.phys><address-number>66</address-number> <name>Elm</name> <kind>Street</kind>, <loc.adm.town><name>Albany</name></loc.adm.town></loc.add.phys>.
<pers.ind><title>M.</title> <name.first>Philippe</name.first> <name.last>Navarro</name.last></pers.ind>, <func.ind><kind>sénateur</kind> de <loc.adm.town><name>Perpignan</name></loc.adm.town></func.ind>
L'<org.adm><name>Assemblée nationale</name></org.adm> a siégé pendant <amount><val>onze</val> <unit>heures</unit></amount>.
Naissance de <pers.ind><name.first>Lucie</name.first> <name.last>Faure</name.last></pers.ind>, le <time.date.abs><day>17</day> <month>avril</month> <year>1952</year></time.date.abs>, à <loc.adm.town><name>Valence</name></loc.adm.town>
Ni <pers.ind><name.last>Martin</name.last></pers.ind> ni <pers.ind><name.last>Besson</name.last></pers.ind> n'ont voté le budget.
The <func.ind><qualifier>former</qualifier> <kind>mayor</kind> of <loc.adm.town><name>Denver</name></loc.adm.town></func.ind>, <pers.ind><name.first>Carl</name.first> <name.last>Jensen</name.last></pers.ind>, has written a memoir.
Le thermomètre est tombé à <amount><val>12</val> <unit>degrés</unit></amount> sous zéro.
After <amount><val>four</val> <unit>years</unit></amount> in <loc.adm.nat><name>Argentina</name></loc.adm.nat>, <pers.ind><name.first>Leo</name.first> <name.last>Brandt</name.last></pers.ind> came home to <loc.adm.town><name>Munich</name></loc.adm.town>.
Photograph by <pers.ind><name.first>Colin</name.first> <name.last>Webb</name.last></pers.ind>
<org.adm><name>Parliament</name></org.adm> returns on <time.date.abs><week>Tuesday</week> <day>4</day> <month>October</month></time.date.abs>.
<pers.ind><title>M.</title> <name.first>Charles</name.first> <name.last>Weber</name.last></pers.ind>, <func.ind><kind>conseiller</kind> <qualifier>municipal</qualifier> de <loc.adm.town><name>Nancy</name></loc.adm.town></func.ind>
Terms and conditions apply
The <org.adm><kind>Board</kind> of <name>Trade</name></org.adm> ordered an inquiry into the wreck.
<pers.ind><name.first>Ahmed</name.first> <name.last>Rahman</name.last></pers.ind> joined <org.ent><name>Quantix</name></org.ent> in <time.date.abs><month>February</month> <year>2018</year></time.date.abs> as an <func.ind><kind>analyst</kind></func.ind>.
À <loc.adm.town><name>Avignon</name></loc.adm.town>, <pers.ind><name.first>Thérèse</name.first> <name.last>Imbert</name.last></pers.ind> a vendu <amount><val>soixante</val> <object>tableaux</object></amount>.
Le train de <loc.adm.town><name>Bordeaux</name></loc.adm.town> est arrivé avec <amount><val>deux</val> <unit>heures</unit></amount> de retard.
La <org.adm><kind>préfecture</kind> de <loc.adm.town><name>Metz</name></loc.adm.town></org.adm> délivrera les permis dès le <time.date.abs><day>2</day> <month>mai</month></time.date.abs>.
Le <func.ind><kind>chef</kind> du <org.ent><kind>restaurant</kind> <name>Bellevue</name></org.ent></func.ind> rend son tablier après <amount><val>quinze</val> <unit>ans</unit></amount>.
En <time.date.abs><month>mai</month> <year>1968</year></time.date.abs>, <pers.ind><name.first>Françoise</name.first> <name.last>Huet</name.last></pers.ind> était <func.ind><kind>infirmière</kind> à <loc.adm.town><name>Nanterre</name></loc.adm.town></func.ind>.
<pers.ind><title>Rev.</title> <name.first>John</name.first> <name.last>Appleby</name.last></pers.ind>, <func.ind><kind>vicar</kind> of <loc.adm.town><name>Ludlow</name></loc.adm.town></func.ind>
<pers.ind><title>M.</title> <name.first>Robert</name.first> <name.last>Guérin</name.last></pers.ind>, <func.ind><qualifier>ancien</qualifier> <kind>député</kind> de <loc.adm.town><name>Reims</name></loc.adm.town></func.ind>, publie ses souvenirs.
<pers.ind><name.first>Jean-Pierre</name.first> <name.last>Vidal</name.last></pers.ind> succède à <pers.ind><name.first>Michel</name.first> <name.last>Arnaud</name.last></pers.ind> comme <func.ind><kind>trésorier</kind></func.ind>.
<pers.ind><name.first>Tom</name.first></pers.ind> missed the last bus. He slept at the station.
<pers.ind><title>M.</title> <name.first>Georges</name.first> <name.last>Pichon</name.last></pers.ind>, <func.ind><kind>maire</kind> <qualifier>adjoint</qualifier> de <loc.adm.town><name>Versailles</name></loc.adm.town></func.ind>, représentait la ville.
S'adresser à <pers.ind><title>Mme</title> <name.last>Petit</name.last></pers.ind>, <loc.add.phys><address-number>63</address-number> <kind>boulevard</kind> <name>Voltaire</name></loc.add.phys>.
<pers.ind><name.first>Antoine</name.first></pers.ind>, qui revenait de <loc.adm.nat><name>Suisse</name></loc.adm.nat>, ne savait rien de l'affaire.
The <org.adm><kind>Museum</kind> of <loc.adm.town><name>Birmingham</name></loc.adm.town></org.adm> is lending the vase to <loc.adm.nat><name>Finland</name></loc.adm.nat>.
Le loyer est fixé à <amount><val>750</val> <unit>euros</unit></amount>, charges comprises.
The engine coughed twice. Then it stopped for good.
Le <func.ind><kind>préfet</kind></func.ind> s'est rendu sur les lieux avec <pers.ind><title>M.</title> <name.last>Bonnet</name.last></pers.ind>.
Applications close on <time.date.abs><day>31</day> <month>January</month> <year>2022</year></time.date.abs>.
<pers.ind><title>M.</title> <name.first>Patrick</name.first> <name.last>Olivier</name.last></pers.ind>, <func.ind><kind>maire</kind> de <loc.adm.town><name>Béziers</name></loc.adm.town></func.ind>, a porté plainte le <time.date.abs><day>19</day> <month>février</month> <year>2004</year></time.date.abs>.
The <org.adm><kind>Department</kind> of <name>Transport</name></org.adm> blames the weather.
<pers.ind><name.first>Chloe</name.first> <name.last>Martin</name.last></pers.ind> left <org.ent><name>Vantor</name> <kind>Systems</kind></org.ent> to become a <func.ind><kind>farmer</kind> in <loc.adm.nat><name>Wales</name></loc.adm.nat></func.ind>.
Le <func.ind><kind>consul</kind> du <loc.adm.nat><name>Portugal</name></loc.adm.nat></func.ind> habite <loc.add.phys><address-number>5</address-number> <kind>quai</kind> des <name>Chartrons</name></loc.add.phys>.
What a strange thing to say!
Le <time.date.abs><day>11</day> <month>novembre</month> <year>1918</year></time.date.abs>, les cloches ont sonné dans toute la <loc.adm.nat><name>France</name></loc.adm.nat>.
